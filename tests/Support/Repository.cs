namespace ClusterDb.TestSupport;

/// <summary>Finds the checkout, and the programs built from it in the same configuration as the tests.</summary>
public static class Repository
{
    public static string Root { get; } = FindRoot();

    /// <summary>The path of <paramref name="file"/> in the build output of <paramref name="project"/>.</summary>
    public static string Output(string project, string file) =>
        Path.Combine(Root, "artifacts", "bin", project, new DirectoryInfo(AppContext.BaseDirectory).Name, file);

    private static string FindRoot()
    {
        for (var folder = new DirectoryInfo(AppContext.BaseDirectory); folder is not null; folder = folder.Parent)
        {
            if (File.Exists(Path.Combine(folder.FullName, "ClusterDb.sln")))
            {
                return folder.FullName;
            }
        }

        throw new InvalidOperationException($"No ClusterDb.sln above {AppContext.BaseDirectory}.");
    }
}
