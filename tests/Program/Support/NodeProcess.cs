using System.Net;

namespace ClusterDb.ProgramTests;

/// <summary>A node's folder and ports, and the <c>serve</c> process that now runs on them.</summary>
internal sealed class NodeProcess : IDisposable
{
    private readonly TempFolder _folder = new();
    private RunningProgram? _program;

    public NodeProcess()
    {
        var port = Ports.Next(2);
        (Address, Http) = ($"127.0.0.1:{port}", new HttpApi($"127.0.0.1:{port + 1}"));
    }

    public string Address { get; }

    public string Data => _folder["data"];

    /// <summary>The <c>clusterdb</c> for its next start.</summary>
    public string Executable { get; set; } = RunningProgram.Clusterdb;

    public HttpApi Http { get; }

    public RunningProgram Program => _program!;

    public Dictionary<string, string> Variables { get; } = [];

    public void Start(params IEnumerable<string> flags)
    {
        _program?.Dispose();
        var start = RunningProgram.StartInfo(Executable, ["serve", "--data", Data, "--stop-with-input", .. flags]);
        Variables.ToList().ForEach(variable => start.Environment[variable.Key] = variable.Value);
        _program = new RunningProgram(start);
    }

    public async Task ReadyAsync()
    {
        await Program.SaysAsync("listens on");
        await Wait.UntilAsync(async () => (await Http.GetAsync("/readyz")).Status == HttpStatusCode.OK);
    }

    /// <summary>Stops the process where it stands, with its sockets open. The signal reaches its threads one by one.</summary>
    public Task FreezeAsync()
    {
        Program.Send(Signal.Stop);
        return Wait.UntilAsync(() => Directory.GetDirectories($"/proc/{Program.Id}/task").All(IsStopped));

        static bool IsStopped(string thread)
        {
            try
            {
                return File.ReadLines($"{thread}/status").Contains("State:\tT (stopped)");
            }
            catch (IOException)
            {
                // The thread ended just before the signal.
                return true;
            }
        }
    }

    public Task KillAsync()
    {
        Program.Send(Signal.Kill);
        return Program.EndedAsync();
    }

    /// <summary>Runs a client command against this node.</summary>
    public Task<Ended> RunAsync(params string[] arguments) => RunningProgram.RunAsync(Aimed(arguments));

    /// <summary>A client's arguments, with this node as the server and with patience for a busy machine.</summary>
    public string[] Aimed(params string[] arguments) => [.. arguments, "--server", Address, "--timeout", "50s"];

    public void Dispose()
    {
        _program?.Dispose();
        Http.Dispose();
        _folder.Dispose();
    }
}
