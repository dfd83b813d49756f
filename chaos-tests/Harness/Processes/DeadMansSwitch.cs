using System.Diagnostics;

namespace ClusterDb.Chaos.Processes;

/// <summary>
/// Runs a shell script when the harness dies, however it dies. A small shell waits on a pipe that only the harness
/// holds open, so the kernel itself gives the signal, also after a SIGKILL that no handler would see.
/// </summary>
internal sealed class DeadMansSwitch
{
    // The watcher ignores Ctrl-C and leaves our process tree and group, so that what ends the harness spares it.
    private const string Detach = """
        trap '' INT QUIT HUP TERM
        exec 3<&0
        $(command -v setsid) /bin/sh -c "$0" clusterdb-chaos-cleanup "$@" <&3 2>/dev/null &
        """;

    private readonly Process _shell;

    /// <summary>The script finds the arguments in $1, $2 and so on.</summary>
    public DeadMansSwitch(string script, params string[] arguments)
    {
        var watch = $"echo armed\nread -r _ || {{\n{script}\n}} >/dev/null";
        _shell = Process.Start(new ProcessStartInfo("/bin/sh", ["-c", Detach, watch, .. arguments])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
        })!;
        if (_shell.StandardOutput.ReadLine() != "armed")
        {
            throw new InvalidOperationException("The clean-up shell did not start.");
        }
    }

    /// <summary>Ends the watcher without running the script.</summary>
    public Task DisarmAsync()
    {
        _shell.StandardInput.WriteLine();
        return FireAsync();
    }

    /// <summary>Runs the script now, and waits for it.</summary>
    public async Task FireAsync()
    {
        using (_shell)
        using (var output = _shell.StandardOutput)
        {
            _shell.StandardInput.Close();
            await output.ReadToEndAsync();
        }
    }
}
