namespace ClusterDb.Api.Tests;

internal static class Seeds
{
    /// <summary>Where runs of seeds begin. Set CLUSTERDB_TEST_SEED to begin elsewhere.</summary>
    public static int First { get; } = int.TryParse(Environment.GetEnvironmentVariable("CLUSTERDB_TEST_SEED"), out var seed)
        ? seed
        : 1;
}
