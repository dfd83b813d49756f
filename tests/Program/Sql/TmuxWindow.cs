using System.Text;

namespace ClusterDb.ProgramTests;

/// <summary>A program on a pseudo-terminal of 60 by 40 characters, with the screen that tmux makes of its output.</summary>
internal sealed class TmuxWindow : IAsyncDisposable
{
    private readonly string _tmux = Installed.PathOf("tmux");
    private readonly TempFolder _folder = new();
    private string _session = "";

    /// <summary>Where the program keeps the user's data.</summary>
    public string DataHome => _folder["data"];

    /// <summary>Starts a program on an empty screen. When it ends, the screen shows "exit" and its code.</summary>
    public Task StartAsync(params string[] command) => RunAsync(
    [
        "-f", "/dev/null", "new-session", "-d", "-s", _session = $"{Guid.NewGuid():N}", "-x", "60", "-y", "40",
        "env", "LC_ALL=C.UTF-8", $"XDG_DATA_HOME={DataHome}",
        "sh", "-c", "trap : INT; \"$@\"; echo exit $?; read -r _", "sh", .. command,
    ]);

    /// <summary>Sends text all at once, as pasting does. A line break is the Enter key.</summary>
    public Task TypeAsync(string text) =>
        RunAsync(
            ["send-keys", "-t", _session, "-H", .. Encoding.UTF8.GetBytes(text.Replace('\n', '\r')).Select(code => $"{code:x}")]);

    /// <summary>Presses a key that tmux calls Tab, Up or C-c, for example.</summary>
    public Task PressAsync(string key) => RunAsync("send-keys", "-t", _session, key);

    /// <summary>Waits until the lines that are not empty end with these.</summary>
    public Task EndsWithAsync(params string[] lines) => ShowsAsync(screen => screen.AsSpan().EndsWith(lines));

    public async Task ShowsAsync(Func<string[], bool> condition)
    {
        var screen = "";
        try
        {
            await Wait.UntilAsync(async () => condition((screen = await RunAsync("capture-pane", "-p", "-t", _session))
                .Split('\n', StringSplitOptions.RemoveEmptyEntries)));
        }
        catch (TimeoutException)
        {
            Assert.Fail($"The screen shows:\n{screen.TrimEnd()}");
        }
    }

    public async ValueTask DisposeAsync()
    {
        await Tool.TryRunAsync(_tmux, "-S", _folder["socket"], "kill-server");
        _folder.Dispose();
    }

    private Task<string> RunAsync(params string[] arguments) =>
        Tool.RunAsync(_tmux, ["-u", "-S", _folder["socket"], .. arguments]);
}
