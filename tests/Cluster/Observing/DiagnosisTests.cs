namespace ClusterDb.Cluster.Tests;

public sealed class DiagnosisTests
{
    private static readonly MemberStatus Peer = new(1, "b:1", 1, connected: true) { Votes = 1 };

    [Fact]
    public void Each_trouble_is_named_once_and_survives_the_wire()
    {
        var healthy = With(Peer);

        Assert.Equal("Healthy: 2 of 2 nodes connected, node 0 leads.", Told(healthy));
        Assert.StartsWith("NO QUORUM", Told(healthy with { HasQuorum = false, LeaderId = null }));
        Assert.StartsWith("NO LEADER", Told(healthy with { LeaderId = null }));
        Assert.Equal(
            "DEGRADED: 1 of 2 nodes connected, node 0 leads. Node 1 at b:1 cannot be reached.",
            Told(With(Peer with { Connected = false })));
        Assert.EndsWith(
            "leads. Node 1 is lagging: it is 90 log entries behind.", Told(With(Peer with { Lagging = true, Lag = 90 })));
        Assert.Contains("leads. Node 1 lost its data and is rebuilding.", Told(With(Peer with { Rebuilding = true, Votes = 0 })));
        Assert.EndsWith("leads. The disk of node 1 is nearly full.", Told(With(Peer with { DiskFull = true })));
        Assert.Matches("^DEGRADED.* The backup failed.$", Told(healthy with { BackupProblem = "The backup failed." }));
    }

    [Fact]
    public async Task A_node_knows_that_a_peers_disk_is_nearly_full()
    {
        await using var cluster = new TestCluster(1, 1);
        using var folder = new TempFolder();
        await cluster.StartAsync(0);
        await using var cramped = await ClusterNode.StartAsync(
            folder["data"], new() { NodeId = 1, Nodes = cluster.Nodes }, cluster.Options with { MinFreeBytes = 1L << 50 });

        await Wait.UntilAsync(() => Diagnosis.Of(cluster[0].Status).Troubles is ["The disk of node 1 is nearly full."]);
    }

    [Fact]
    public async Task A_node_knows_that_a_peer_has_stopped_applying()
    {
        await using var cluster = await new TestCluster(1, 1, 1).StartAllAsync();
        var leader = cluster[await cluster.LeaderAsync()];
        var slow = cluster.Running.First(node => node != leader);
        var items = await leader.Database.CreateTableAsync<Item>("items");
        var release = new TaskCompletionSource();
        slow.Supervisor.Serving.Replica.Raft!.Node.ApplyLoop.Applied += () => release.Task.Wait(Wait.Limit);

        await Wait.UntilAsync(async () =>
        {
            await items.PutAsync(new Item(1, ""));
            return leader.Status.Members[slow.Status.NodeId] is { Lagging: true, Lag: > 0 };
        });

        release.SetResult();
        await Wait.UntilAsync(() => leader.Status.Members.All(member => member is { Lagging: false, Lag: 0 }));
    }

    private static ClusterStatus With(MemberStatus peer) => new(0, 0, true, 1, [Peer with { NodeId = 0 }, peer]);

    private static string Told(ClusterStatus status)
    {
        var diagnosis = Diagnosis.Of(Wire.Decode<StatusReply>(Wire.Encode(new StatusReply(status))).Status);
        return string.Join(' ', [diagnosis.Headline, .. diagnosis.Troubles]);
    }
}
