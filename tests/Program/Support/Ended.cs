using System.Text.Json;

namespace ClusterDb.ProgramTests;

/// <summary>What a process left behind.</summary>
internal sealed record Ended(int ExitCode, string[] Output, string[] Errors)
{
    /// <summary>Asserts a quiet success, and returns the output.</summary>
    public string[] Lines()
    {
        Assert.True(ExitCode == 0 && Errors.Length == 0, $"Exit {ExitCode}: {string.Join('\n', Errors)}");
        return Output;
    }

    public JsonElement Json() => JsonElement.Parse(Assert.Single(Lines()));

    /// <summary>Asserts a failure that is one line, and so no stack trace.</summary>
    public void AssertOneLine(int exitCode, string text)
    {
        Assert.Contains(text, Assert.Single(Errors));
        Assert.Equal(exitCode, ExitCode);
        Assert.Empty(Output);
    }
}
