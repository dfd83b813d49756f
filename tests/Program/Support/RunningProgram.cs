using System.Collections.Concurrent;
using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;

namespace ClusterDb.ProgramTests;

/// <summary>A real process, with its output collected line by line. Disposal kills it.</summary>
internal sealed class RunningProgram : IDisposable
{
    private readonly ConcurrentQueue<string> _output = new();
    private readonly ConcurrentQueue<string> _errors = new();
    private readonly Process _process;

    public RunningProgram(ProcessStartInfo start)
    {
        _process = Process.Start(start)!;
        _process.OutputDataReceived += (_, line) => Keep(_output, line.Data);
        _process.ErrorDataReceived += (_, line) => Keep(_errors, line.Data);
        _process.BeginOutputReadLine();
        _process.BeginErrorReadLine();
    }

    public static string Clusterdb { get; } = Repository.Output("ClusterDb.Node", "clusterdb");

    public int Id => _process.Id;

    public bool HasExited => _process.HasExited;

    public Stream Input => _process.StandardInput.BaseStream;

    public string[] Output => [.. _output];

    public string[] Errors => [.. _errors];

    /// <summary>How to start a program with every stream piped, and none of the developer's own settings.</summary>
    public static ProcessStartInfo StartInfo(string program, params IEnumerable<string> arguments)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            StandardOutputEncoding = Encoding.UTF8,
            StandardErrorEncoding = Encoding.UTF8,
        };
        start.Environment.Keys.Where(name => name.Split('_') is ["CLUSTERDB" or "OTEL" or "AWS", _, ..]).ToList()
            .ForEach(name => start.Environment.Remove(name));

        // These processes live for seconds, and optimizing code that is merely warm would take a quarter of their CPU.
        start.Environment["DOTNET_TC_CallCountThreshold"] = "0x2000";
        return start;
    }

    public static RunningProgram Start(params IEnumerable<string> arguments) => new(StartInfo(Clusterdb, arguments));

    public static async Task<Ended> RunAsync(params IEnumerable<string> arguments)
    {
        using var program = Start(arguments);
        return await program.EndedAsync();
    }

    public static void Send(int processId, Signal signal) => Assert.Equal(0, Kill(processId, (int)signal));

    public void Send(Signal signal) => Send(Id, signal);

    /// <summary>Waits for a line on either stream, and fails at once if the process ends without it.</summary>
    public async Task<string> SaysAsync(string text)
    {
        await Wait.UntilAsync(() => Find() is not null || HasExited, $"a line with '{text}'");
        if (Find() is null)
        {
            await EndedAsync();
        }

        return Find() ?? throw new InvalidOperationException($"It ended without saying '{text}': {string.Join('\n', Errors)}");

        string? Find() => _output.Concat(_errors).FirstOrDefault(line => line.Contains(text, StringComparison.Ordinal));
    }

    public async Task<Ended> FeedAsync(byte[] input)
    {
        await Input.WriteAsync(input);
        Input.Close();
        return await EndedAsync();
    }

    public async Task<Ended> EndedAsync()
    {
        await _process.WaitForExitAsync().WaitAsync(Wait.Limit);
        return new(_process.ExitCode, Output, Errors);
    }

    public void Dispose()
    {
        _process.Kill(entireProcessTree: true);
        _process.WaitForExit();
        _process.Dispose();
    }

    private static void Keep(ConcurrentQueue<string> lines, string? line)
    {
        if (line is not null)
        {
            lines.Enqueue(line);
        }
    }

    [DllImport("libc", EntryPoint = "kill")]
    private static extern int Kill(int processId, int signal);
}

/// <summary>As Linux numbers them.</summary>
internal enum Signal
{
    Kill = 9,
    Terminate = 15,
    Continue = 18,
    Stop = 19,
}
