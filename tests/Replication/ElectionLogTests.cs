using System.Collections.Concurrent;

namespace ClusterDb.Replication.Tests;

public sealed class ElectionLogTests
{
    [Fact]
    public async Task A_leader_that_is_elected_again_is_logged_again_but_announced_once()
    {
        ConcurrentQueue<ReplicaEvent> events = new();
        await using var group = new TestGroup(1, 1, 1) { Configure = options => options with { Observer = events.Enqueue } };
        var leader = group.ScriptFrom(1, peer => peer.Grants = false)[0];
        await group.StartAsync(0);
        await group.ConnectedAsync(0);

        foreach (var term in (long[])[4, 4, 6, 6])
        {
            await leader.AppendAsync(group.AddressOf(0), new(term, 0, 0, 0, []));
        }

        Assert.Equal((1, 1), (group.Log.Count("Node 1 leads in term 4"), group.Log.Count("Node 1 leads in term 6")));
        Assert.Single(events, happened => happened.Kind == ReplicaEventKind.LeaderChanged);
    }
}
