namespace ClusterDb.Cluster.Tests;

public sealed record Item([property: Key] long Id, string Text);

/// <summary>Embedded nodes on real ports and folders, which a test starts and stops one by one.</summary>
internal sealed class TestCluster(params int[] ranks) : IAsyncDisposable
{
    private readonly TempFolder _folder = new();
    private readonly Dictionary<int, ClusterNode> _running = [];

    public List<ClusterNodeParams> Nodes { get; } = [.. ranks.Select(rank => new ClusterNodeParams(Ports.NextAddress(), rank))];

    public Func<ClusterParams, ClusterParams> Configure { get; init; } = same => same;

    public NodeOptions Options { get; set; } = new() { MemoryBudgetBytes = 16 << 20, LogBytes = 8 << 20 };

    public CapturedLog Log { get; } = new(TestContext.Current.TestOutputHelper is { } output ? output.WriteLine : null);

    public IEnumerable<ClusterNode> Running => _running.Values;

    public string Addresses => string.Join(",", Nodes.Select(node => node.Address));

    public ClusterNode this[int nodeId] => _running[nodeId];

    public string FolderOf(int nodeId) => _folder[$"{nodeId}"];

    public async Task<TestCluster> StartAllAsync()
    {
        for (var nodeId = Nodes.Count - 1; nodeId >= 0; nodeId--)
        {
            await StartAsync(nodeId);
        }

        await WaitUntilReadyAsync();
        return this;
    }

    public Task<ClusterNode> StartAsync(int nodeId) => StartAsync(new ClusterParams { NodeId = nodeId, Nodes = Nodes });

    public async Task<ClusterNode> StartAsync(ClusterParams cluster) => _running[cluster.NodeId] = await ClusterNode.StartAsync(
        FolderOf(cluster.NodeId), Configure(cluster), Options with { LoggerFactory = Log.For($"node {cluster.NodeId}") });

    public async Task StopAsync(int nodeId)
    {
        _running.Remove(nodeId, out var node);
        await node!.DisposeAsync();
    }

    public Task WaitUntilReadyAsync() => Wait.UntilAsync(() => Running.All(node => node.Status.Ready));

    public async Task<int> LeaderAsync()
    {
        int? leaderId = null;
        await Wait.UntilAsync(() => (leaderId = Running.Select(node => node.Status)
            .FirstOrDefault(status => status.Ready && status.LeaderId == status.NodeId)?.NodeId) is not null);
        return leaderId!.Value;
    }

    public async ValueTask DisposeAsync()
    {
        await Task.WhenAll(Running.Select(node => node.DisposeAsync().AsTask()));
        _folder.Dispose();
    }
}
