using System.Diagnostics;

namespace ClusterDb.Chaos.Processes;

internal sealed record ToolResult(int ExitCode, string Output, string Error);

/// <summary>Runs a short system command. The arguments pass through no shell.</summary>
internal static class Tool
{
    private static readonly TimeSpan Limit = TimeSpan.FromSeconds(60);

    /// <exception cref="IOException">The command failed.</exception>
    public static async Task<string> RunAsync(string program, params string[] arguments)
    {
        var result = await TryRunAsync(program, arguments);
        return result.ExitCode == 0
            ? result.Output
            : throw new IOException(
                $"{program} {string.Join(' ', arguments)} exited with {result.ExitCode}: {result.Error.Trim()}");
    }

    public static async Task<ToolResult> TryRunAsync(string program, params string[] arguments)
    {
        var start = new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true };
        using var process = Process.Start(start)!;
        var (output, error) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        try
        {
            await process.WaitForExitAsync().WaitAsync(Limit);
        }
        catch (TimeoutException)
        {
            process.Kill();
            throw new TimeoutException($"{program} did not finish in {Limit.TotalSeconds} s.");
        }

        return new ToolResult(process.ExitCode, await output, await error);
    }
}
