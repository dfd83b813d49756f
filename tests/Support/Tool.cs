using System.Diagnostics;

namespace ClusterDb.TestSupport;

public sealed record ToolResult(int ExitCode, string Output, string Error);

/// <summary>Runs a program to its end, within a minute unless told otherwise. The arguments pass through no shell.</summary>
public static class Tool
{
    private static readonly TimeSpan Limit = TimeSpan.FromSeconds(60);

    /// <summary>Where the program is on the PATH, or null.</summary>
    public static string? Find(string name) => Environment.GetEnvironmentVariable("PATH")!.Split(Path.PathSeparator)
        .Select(folder => Path.Combine(folder, name)).FirstOrDefault(File.Exists);

    public static Task<string> RunAsync(string program, params string[] arguments) => RunAsync(Limit, program, arguments);

    /// <exception cref="IOException">The command failed.</exception>
    public static async Task<string> RunAsync(TimeSpan limit, string program, params string[] arguments)
    {
        var result = await TryRunAsync(limit, program, arguments);
        return result.ExitCode == 0
            ? result.Output
            : throw new IOException(
                $"{program} {string.Join(' ', arguments)} exited with {result.ExitCode}: {result.Error.Trim()}");
    }

    public static Task<ToolResult> TryRunAsync(string program, params string[] arguments) =>
        TryRunAsync(Limit, program, arguments);

    public static async Task<ToolResult> TryRunAsync(TimeSpan limit, string program, string[] arguments)
    {
        var start = new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true };
        using var process = Process.Start(start)!;
        var (output, error) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        try
        {
            await process.WaitForExitAsync().WaitAsync(limit);
        }
        catch (TimeoutException)
        {
            process.Kill();
            throw new TimeoutException($"{program} did not finish in {limit.TotalSeconds} s.");
        }

        return new ToolResult(process.ExitCode, await output, await error);
    }
}
