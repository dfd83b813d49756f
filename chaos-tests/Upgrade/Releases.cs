namespace ClusterDb.Upgrade.Tests;

/// <summary>Every test of this suite runs once for each past release.</summary>
internal static class Releases
{
    private static readonly PastRelease[] Past =
    [
        new("0.1.0", Commit: "6a5f500c79e4ae1967d1102e5e704a9e2f943e64", ClusterVersion: 1),
    ];

    public static IEnumerable<string> Names => Past.Select(release => release.Name);

    public static Build Current { get; } = new("this build", ClusterVersion: 2, Repository.Output);

    public static Task<Build> BuildAsync(string name) => Named(name).BuildAsync();

    public static PastRelease Named(string name) => Past.Single(release => release.Name == name);
}
