namespace ClusterDb.Replication.Tests;

public sealed class ReadinessTests
{
    [Fact]
    public async Task A_leader_deposed_before_its_first_commit_becomes_ready_on_a_shorter_log()
    {
        await using var group = new TestGroup(1, 1, 1);
        var peers = group.ScriptFrom(1, peer => (peer.Grants, peer.HoldsUpTo) = (false, 0));
        var node = await group.StartAsync(0);
        await group.ConnectedAsync(0);
        await peers[0].AppendAsync(group.AddressOf(0), new(1, 0, 0, 0, [ScriptedPeer.Entry(1, 1, "never committed")]));
        Array.ForEach(peers, peer => peer.Grants = true);
        await Wait.UntilAsync(() => node.Replica.IsLeader && node.Replica.Status.Problem?.Contains("catching up") == true);
        await peers[0].HeartbeatsAsync(5);
        Array.ForEach(peers, peer => peer.Grants = false);

        // The successor's log ends before the entry that opened the node's own term, and nobody writes any more.
        var term = node.Replica.Status.Term + 10;
        var heartbeat = new AppendRequest(term, 0, 0, CommitIndex: 1, [ScriptedPeer.Entry(1, term, "committed")]);
        await Wait.UntilAsync(async () => (await peers[1].AppendAsync(group.AddressOf(0), heartbeat)).Accepted && node.IsReady);

        Assert.Equal(1, node.Log.LastIndex);
    }
}
