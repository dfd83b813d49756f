namespace ClusterDb.Api.Tests;

internal static class Seeds
{
    /// <summary>Where runs of seeds begin. Set CLUSTERDB_TEST_SEED to begin elsewhere.</summary>
    public static int First { get; } = int.TryParse(Environment.GetEnvironmentVariable("CLUSTERDB_TEST_SEED"), out var seed)
        ? seed
        : 1;

    /// <summary>How many seeds to try. Set CLUSTERDB_TEST_SEEDS for a longer run.</summary>
    public static int Count(int usual) =>
        int.TryParse(Environment.GetEnvironmentVariable("CLUSTERDB_TEST_SEEDS"), out var count) ? count : usual;
}
