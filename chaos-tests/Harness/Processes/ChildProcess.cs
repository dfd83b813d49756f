using System.Diagnostics;
using System.Runtime.InteropServices;

namespace ClusterDb.Chaos.Processes;

/// <summary>How to start a child. Its output and errors are appended to the log, so restarts share one.</summary>
internal sealed record ChildCommand(string Program, IReadOnlyList<string> Arguments, string LogPath)
{
    public IReadOnlyDictionary<string, string> Environment { get; init; } = new Dictionary<string, string>();
}

/// <summary>A real process that can be killed, paused and stopped, and that never outlives the harness.</summary>
internal sealed class ChildProcess : IAsyncDisposable
{
    // The shell becomes the program, under the same id, only on our word. If the harness dies first, nothing starts.
    private const string Gate = """read -r _ && exec "$@" </dev/null >>"$0" 2>&1""";
    private const int KillSignal = 9, TerminateSignal = 15, NoSuchProcess = 3;

    private static readonly int StopSignal = OperatingSystem.IsLinux() ? 19 : 17;
    private static readonly int ContinueSignal = OperatingSystem.IsLinux() ? 18 : 19;
    private static readonly TimeSpan DisposeLimit = TimeSpan.FromSeconds(10);

    private readonly Process _process;
    private readonly string _logPath;

    private ChildProcess(Process process, string logPath)
    {
        _process = process;
        _logPath = logPath;
        Id = process.Id;
        Exited = WatchAsync(new DeadMansSwitch("""kill -KILL "$1" """, $"{Id}"));
    }

    public int Id { get; }

    /// <summary>The exit code, or 128 plus the number of the signal that ended it.</summary>
    public Task<int> Exited { get; }

    /// <summary>Its resident bytes, now and at most so far, or 0 once it has exited. Only Linux remembers the peak.</summary>
    public (long Resident, long Peak) Memory
    {
        get
        {
            try
            {
                // An object of its own, since refreshing the shared one is not safe beside other threads.
                using var now = Process.GetProcessById(Id);
                var memory = (now.WorkingSet64, Math.Max(now.WorkingSet64, now.PeakWorkingSet64));
                return _process.HasExited ? default : memory;
            }
            catch (Exception error) when (error is ArgumentException or InvalidOperationException)
            {
                return default;
            }
        }
    }

    /// <summary><paramref name="beforeRun"/> gets the process id before the program can do anything, such as connect.</summary>
    public static ChildProcess Start(ChildCommand command, Action<int>? beforeRun = null)
    {
        File.AppendAllText(command.LogPath, "");
        var start = new ProcessStartInfo("/bin/sh", ["-c", Gate, command.LogPath, command.Program, .. command.Arguments])
        {
            RedirectStandardInput = true,
        };
        foreach (var (name, value) in command.Environment)
        {
            start.Environment[name] = value;
        }

        var process = Process.Start(start)!;
        using var gate = process.StandardInput;
        var child = new ChildProcess(process, command.LogPath);
        beforeRun?.Invoke(child.Id);
        gate.WriteLine();
        return child;
    }

    public string ReadLog() => File.ReadAllText(_logPath);

    /// <summary>SIGKILL. A process that is blocked on a stalled disk exits only when the disk resumes.</summary>
    public void Kill() => Signal(KillSignal);

    /// <summary>SIGTERM. A paused process acts on it when it resumes.</summary>
    public void Terminate() => Signal(TerminateSignal);

    public void Pause() => Signal(StopSignal);

    public void Resume() => Signal(ContinueSignal);

    public async ValueTask DisposeAsync()
    {
        // The kill is certain. Waiting for ever would keep the caller from resuming a stalled disk that delays it.
        Kill();
        await Task.WhenAny(Exited, Task.Delay(DisposeLimit));
    }

    // The id of a process that has exited may already be another's.
    private void Signal(int signal)
    {
        if (!_process.HasExited && Libc.Kill(Id, signal) is var result && Marshal.GetLastPInvokeError() != NoSuchProcess)
        {
            Libc.Check(result, $"Signal {signal} to process {Id}");
        }
    }

    private async Task<int> WatchAsync(DeadMansSwitch killer)
    {
        await _process.WaitForExitAsync();
        await killer.DisarmAsync();
        return _process.ExitCode;
    }
}
