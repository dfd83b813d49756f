namespace ClusterDb.Replication.Tests.Fixtures;

/// <summary>The founders of one cluster, each of which a test runs as a real replica or as a scripted peer.</summary>
internal sealed class TestGroup(params int[] ranks) : IAsyncDisposable
{
    private readonly TempFolder _folder = new();
    private readonly Dictionary<int, TestNode> _nodes = [];
    private readonly List<ScriptedPeer> _peers = [];

    public List<Founder> Founders { get; } = [.. ranks.Select(rank => new Founder(Ports.NextAddress(), rank))];

    public Func<ReplicaOptions, ReplicaOptions> Configure { get; set; } = same => same;

    public CapturedLog Log { get; } = new(TestContext.Current.TestOutputHelper is { } output ? output.WriteLine : null);

    public IEnumerable<TestNode> Running => _nodes.Values;

    public TestNode this[int nodeId] => _nodes[nodeId];

    public string AddressOf(int nodeId) => Founders[nodeId].Address;

    public string FolderOf(int nodeId) => _folder[$"{nodeId}"];

    public async Task<TestNode> StartAsync(int nodeId, Action<ListMachine>? prepare = null)
    {
        var options = new ReplicaOptions
        {
            NodeId = nodeId,
            Address = AddressOf(nodeId),
            Founders = Founders,
            LogBytes = 8 << 20,
            Logger = Log.For($"node {nodeId}").CreateLogger(""),
        };
        return _nodes[nodeId] = await TestNode.StartAsync(FolderOf(nodeId), Configure(options), prepare);
    }

    /// <summary>Starts every founder as a real replica, and returns the leader.</summary>
    public async Task<TestNode> StartAllAsync()
    {
        for (var nodeId = Founders.Count - 1; nodeId >= 0; nodeId--)
        {
            await StartAsync(nodeId);
        }

        return await LeaderAsync();
    }

    /// <summary>Scripts every founder from <paramref name="first"/> on.</summary>
    public ScriptedPeer[] ScriptFrom(int first, Action<ScriptedPeer>? script = null)
    {
        _peers.AddRange(
            Enumerable.Range(first, Founders.Count - first).Select(nodeId => new ScriptedPeer(nodeId, AddressOf(nodeId))));
        _peers.ForEach(peer => script?.Invoke(peer));
        return [.. _peers];
    }

    /// <summary>Stops a node as a crash would: it does not step down, and its state is not flushed.</summary>
    public async Task CrashAsync(int nodeId)
    {
        _nodes.Remove(nodeId, out var node);
        await node!.DisposeAsync();
    }

    public async Task<TestNode> LeaderAsync()
    {
        TestNode? leader = null;
        await Wait.UntilAsync(() =>
            Running.All(node => node.IsReady) && (leader = Running.FirstOrDefault(node => node.Replica.IsLeader)) is not null);
        return leader!;
    }

    public Task ConnectedAsync(int nodeId) =>
        Wait.UntilAsync(() => this[nodeId].Replica.Raft?.Status.Members.All(peer => peer.Connected) == true);

    public async ValueTask DisposeAsync()
    {
        await Task.WhenAll(Running.Concat<IAsyncDisposable>(_peers).Select(each => each.DisposeAsync().AsTask()));
        _folder.Dispose();
    }
}
