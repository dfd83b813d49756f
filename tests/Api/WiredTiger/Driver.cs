using System.ComponentModel;
using System.Diagnostics;
using System.Text;

namespace ClusterDb.Api.Tests;

/// <summary>Runs scripts on the real WiredTiger, through <c>driver.c</c>.</summary>
internal static class Driver
{
    private static readonly string Program = Path.Combine(AppContext.BaseDirectory, "wiredtiger-driver");
    private static readonly Lazy<Task<bool>> Built = new(() => BuildAsync("driver.c", Program));

    public static string Hex(byte[] bytes) => "x" + Convert.ToHexStringLower(bytes);

    public static string Hex(string text) => Hex(Encoding.UTF8.GetBytes(text));

    public static async Task RequireAsync() => Require(await Built.Value, "gcc or libwiredtiger-dev is not installed.");

    public static void Require(bool hasTools, string reason)
    {
        Assert.SkipWhen(!hasTools && Environment.GetEnvironmentVariable("CI") != "true", reason);
        Assert.True(hasTools, reason);
    }

    /// <summary>One line of results for each line of the script.</summary>
    public static async Task<string[]> RunAsync(IReadOnlyCollection<string> script)
    {
        await RequireAsync();
        var (exit, output, errors) = await ExecuteAsync(Program, [], string.Concat(script.Select(line => line + "\n")));
        var results = output.Split('\n', StringSplitOptions.TrimEntries)[..^1];
        Assert.True(
            exit == 0 && results.Length == script.Count,
            $"The driver ended with {exit} at: {string.Join("; ", script.Take(results.Length + 1).TakeLast(30))}\n{errors}");
        return results;
    }

    /// <summary>Compiles one of the C programs, or returns false if the tools for that are missing.</summary>
    public static async Task<bool> BuildAsync(string file, string program)
    {
        try
        {
            if ((await ExecuteAsync("gcc", ["-fsyntax-only", "-xc", "-"], "#include <wiredtiger.h>\n")).Exit != 0)
            {
                return false;
            }
        }
        catch (Win32Exception)
        {
            return false;
        }

        var source = Path.Combine(Repository.Root, "tests", "Api", "WiredTiger", file);
        var (exit, _, errors) = await ExecuteAsync("gcc", ["-std=c11", "-Wall", "-o", program, source, "-lwiredtiger"]);
        Assert.True(exit == 0, errors);
        return true;
    }

    public static async Task<(int Exit, string Output, string Errors)> ExecuteAsync(
        string program, string[] arguments, string input = "")
    {
        using var folder = new TempFolder();
        using var process = Process.Start(new ProcessStartInfo(program, arguments)
        {
            WorkingDirectory = folder.Path,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        })!;
        using var limit = new CancellationTokenSource(TimeSpan.FromMinutes(2));
        using var killer = limit.Token.Register(() => process.Kill(entireProcessTree: true));
        var (output, errors) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        try
        {
            await process.StandardInput.WriteAsync(input);
            process.StandardInput.Close();
        }
        catch (IOException)
        {
            // It ended early, and its exit code says why.
        }

        await process.WaitForExitAsync();
        return (process.ExitCode, await output, await errors);
    }
}
