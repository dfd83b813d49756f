namespace ClusterDb.ProgramTests;

/// <summary>A program from outside the repository.</summary>
internal static class Tool
{
    /// <summary>Its path. Without it the test is skipped, except in CI.</summary>
    public static string Find(string name)
    {
        var path = Environment.GetEnvironmentVariable("PATH")!.Split(':').Select(folder => Path.Combine(folder, name))
            .FirstOrDefault(File.Exists);
        Assert.SkipWhen(path is null && Environment.GetEnvironmentVariable("CI") != "true", $"{name} is not installed.");
        return path ?? throw new FileNotFoundException($"{name} is not installed.");
    }
}
