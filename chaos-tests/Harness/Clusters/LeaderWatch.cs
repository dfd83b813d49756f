namespace ClusterDb.Chaos.Clusters;

/// <summary>Keeps asking every node who leads, for the timeline and for faults that aim at the leader.</summary>
internal sealed class LeaderWatch : IAsyncDisposable
{
    private readonly PeriodicTimer[] _timers;
    private readonly ClusterStatus?[] _latest;
    private readonly ChaosCluster _cluster;
    private readonly Task _watching;

    public LeaderWatch(ChaosCluster cluster)
    {
        _cluster = cluster;
        _latest = new ClusterStatus?[cluster.Nodes.Count];
        _timers = [.. cluster.Nodes.Select(_ => new PeriodicTimer(TimeSpan.FromMilliseconds(150)))];
        _watching = Task.WhenAll(cluster.Nodes.Select(WatchAsync));
    }

    /// <summary>The node that last claimed the highest term. It may be out of date.</summary>
    public ChaosNode? Leader { get; private set; }

    public async ValueTask DisposeAsync()
    {
        Array.ForEach(_timers, timer => timer.Dispose());
        await _watching;
    }

    private async Task WatchAsync(ChaosNode node)
    {
        while (await _timers[node.Id].WaitForNextTickAsync())
        {
            var status = await node.StatusAsync();
            lock (_latest)
            {
                _latest[node.Id] = status is { HasQuorum: true } && status.LeaderId == node.Id ? status : null;
                Leader = _latest.MaxBy(claim => claim?.Term) is { } highest ? _cluster.Nodes[highest.NodeId] : null;
                _cluster.History.Leader(Leader?.Id);
            }
        }
    }
}
