using System.Collections.Concurrent;
using System.Diagnostics;

namespace ClusterDb.Benchmarks.Contenders;

/// <summary>Server processes on loopback with data in a temporary folder. Disposal kills them and deletes it.</summary>
internal sealed class Servers : IDisposable
{
    private static readonly ConcurrentDictionary<Servers, bool> Running = new();
    private static readonly ConcurrentQueue<string> Output = new();

    private readonly TempFolder _folder = new();
    private readonly List<Process> _processes = [];

    public Servers() => Running[this] = true;

    public TimeSpan Cpu => TimeSpan.FromTicks(Alive.Sum(process => process.TotalProcessorTime.Ticks));

    /// <summary>Of the process that has most.</summary>
    public long ResidentBytes => Alive.Max(process => process.WorkingSet64);

    public long PeakResidentBytes => Alive.Max(process => process.PeakWorkingSet64);

    /// <summary>What the servers printed last, to explain a failure.</summary>
    public static string LastLinesOfAll => string.Join('\n', Output);

    private IEnumerable<Process> Alive => _processes.Where(process =>
    {
        process.Refresh();
        return !process.HasExited;
    });

    /// <summary>For Ctrl-C.</summary>
    public static void DisposeAll() => Running.Keys.ToList().ForEach(servers => servers.Dispose());

    public string FolderOf(int node) => _folder[$"{node}"];

    public void Start(string program, params IEnumerable<string> arguments)
    {
        var process = Process.Start(
            new ProcessStartInfo(program, arguments) { RedirectStandardError = true, RedirectStandardOutput = true })!;
        process.ErrorDataReceived += Keep;
        process.OutputDataReceived += Keep;
        process.BeginErrorReadLine();
        process.BeginOutputReadLine();
        _processes.Add(process);
    }

    public void Kill(int node) => _processes[node].Kill();

    public void Dispose()
    {
        if (Running.TryRemove(this, out _))
        {
            _processes.ForEach(process => process.Kill());
            _processes.ForEach(process => process.WaitForExit());
            _folder.Dispose();
        }
    }

    private static void Keep(object sender, DataReceivedEventArgs line)
    {
        Output.Enqueue(line.Data ?? "");
        if (Output.Count > 30)
        {
            Output.TryDequeue(out _);
        }
    }
}
