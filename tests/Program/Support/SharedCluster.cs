using ClusterDb.ProgramTests;

[assembly: AssemblyFixture(typeof(SharedCluster))]

// Every test starts processes, and a small machine that starts too many at once starves the nodes.
[assembly: Xunit.v3.Parallelization(MaxThreads = 2)]

namespace ClusterDb.ProgramTests;

/// <summary>One cluster for every test that leaves the nodes alone. It starts when it is first needed.</summary>
public sealed class SharedCluster : IDisposable
{
    public const int MaxBodyBytes = 2 << 20;

    private readonly ProcessCluster _cluster = new("--max-transaction-size", "2m", "--max-row-size", "1m");
    private readonly Lazy<Task> _started;

    public SharedCluster() => _started = new(_cluster.StartAsync);

    public void Dispose() => _cluster.Dispose();

    internal async Task<IReadOnlyList<NodeProcess>> NodesAsync()
    {
        await _started.Value;
        return _cluster.Nodes;
    }

    internal async Task<NodeProcess> LeaderAsync()
    {
        await _started.Value;
        return await _cluster.LeaderAsync();
    }

    internal async Task<NodeProcess> FollowerAsync()
    {
        await _started.Value;
        return await _cluster.FollowerAsync();
    }
}
