namespace ClusterDb.ProgramTests;

/// <summary>A program from outside the repository.</summary>
internal static class Installed
{
    /// <summary>Its path. Without it the test is skipped, except in CI.</summary>
    public static string PathOf(string name)
    {
        var path = Tool.Find(name);
        Assert.SkipWhen(path is null && Environment.GetEnvironmentVariable("CI") != "true", $"{name} is not installed.");
        return path ?? throw new FileNotFoundException($"{name} is not installed.");
    }
}
