using System.ComponentModel;
using System.Diagnostics;
using System.Text;

namespace ClusterDb.Api.Tests;

/// <summary>The sqlite3 program, as a judge of what queries return.</summary>
internal static class Sqlite
{
    /// <summary>Runs a script on an empty database, and returns the lines that it prints.</summary>
    public static async Task<string[]> RunAsync(string script)
    {
        using var process = Start();
        var (output, errors) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        await process.StandardInput.WriteAsync(script);
        process.StandardInput.Close();
        await process.WaitForExitAsync();
        Assert.True(process.ExitCode == 0, await errors);
        return (await output).ReplaceLineEndings("\n").Split('\n')[..^1];
    }

    private static Process Start()
    {
        try
        {
            return Process.Start(new ProcessStartInfo("sqlite3", ["-batch", "-bail", "-noheader", "-list", ":memory:"])
            {
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
                StandardInputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false),
            })!;
        }
        catch (Win32Exception) when (Environment.GetEnvironmentVariable("CI") != "true")
        {
            Assert.Skip("sqlite3 is not installed.");
            throw;
        }
    }
}
