using ClusterDb.Chaos.Processes;

namespace ClusterDb.Chaos.Tests.Processes;

/// <summary>Shell scripts as stand-ins for nodes.</summary>
internal static class Script
{
    public static ChildCommand Command(string logPath, string script, params string[] arguments) =>
        new("bash", ["-c", script, "script", .. arguments], logPath);

    public static Task LogsAsync(this ChildProcess child, string text) =>
        Wait.UntilAsync(() => child.ReadLog().Contains(text, StringComparison.Ordinal), $"\"{text}\" in the log");

    public static Task<int> ExitAsync(this ChildProcess child) => child.Exited.WaitAsync(Wait.Limit);

    /// <summary>
    /// Waits until the process is in one of the states: T is stopped, D is blocked on a disk, and Z stands for gone too.
    /// </summary>
    public static Task InStateAsync(int pid, string states) =>
        Wait.UntilAsync(async () => states.Contains(await StateAsync(pid)), $"process {pid} in state {states}");

    // A slim Linux has no ps, and other systems have no /proc.
    private static async Task<char> StateAsync(int pid)
    {
        if (!OperatingSystem.IsLinux())
        {
            return (await Tool.TryRunAsync("ps", "-o", "state=", "-p", $"{pid}")).Output.Trim().FirstOrDefault('Z');
        }

        try
        {
            var stat = await File.ReadAllTextAsync($"/proc/{pid}/stat");
            return stat[stat.LastIndexOf(')') + 2];
        }
        catch (IOException)
        {
            return 'Z';
        }
    }
}
