namespace ClusterDb.Api.Tests;

/// <summary>Nodes in this process, on real ports and folders.</summary>
internal sealed class LocalCluster : IAsyncDisposable
{
    private readonly TempFolder _folder = new();
    private readonly ClusterNode?[] _nodes;

    private LocalCluster(string[] addresses) => (Addresses, _nodes) = (addresses, new ClusterNode?[addresses.Length]);

    public string[] Addresses { get; }

    public ClusterNode this[int id] => _nodes[id]!;

    public static LocalCluster Plan(int size) => new([.. Enumerable.Range(0, size).Select(_ => Ports.NextAddress())]);

    public static async Task<LocalCluster> StartAsync(int size = 3)
    {
        var cluster = Plan(size);
        await cluster.StartStoppedAsync();
        return cluster;
    }

    public async Task StartNodeAsync(int id) => _nodes[id] = await ClusterNode.StartAsync(
        _folder[$"{id}"],
        new ClusterParams { NodeId = id, Nodes = [.. Addresses.Select(address => new ClusterNodeParams(address))] });

    /// <summary>Starts every node that is not running, and waits until all are ready.</summary>
    public async Task StartStoppedAsync()
    {
        await Task.WhenAll(Enumerable.Range(0, _nodes.Length).Where(id => _nodes[id] is null).Select(StartNodeAsync));
        await Task.WhenAll(_nodes.Select(node => node!.WaitUntilReadyAsync())).WaitAsync(Wait.Limit);
    }

    public async Task StopAsync(int id)
    {
        if (Interlocked.Exchange(ref _nodes[id], null) is { } node)
        {
            await node.DisposeAsync();
        }
    }

    public async Task<int> LeaderAsync()
    {
        int? leader = null;
        await Wait.UntilAsync(async () =>
        {
            var statuses = await Task.WhenAll(_nodes.OfType<ClusterNode>().Select(node => node.Database.GetStatusAsync()));
            leader = statuses.FirstOrDefault(status => status.HasQuorum && status.LeaderId == status.NodeId)?.NodeId;
            return leader is not null;
        });
        return leader!.Value;
    }

    public async Task<int> FollowerAsync() => (await LeaderAsync() + 1) % _nodes.Length;

    public async ValueTask DisposeAsync()
    {
        await Task.WhenAll(Enumerable.Range(0, _nodes.Length).Select(StopAsync));
        _folder.Dispose();
    }
}
