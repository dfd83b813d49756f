namespace ClusterDb.Cluster.Tests;

public sealed class WatchClusterTests
{
    private readonly NoticeLog _log = new();

    [Fact]
    public async Task A_watch_survives_the_loss_of_each_node_in_turn_and_tells_every_change_once()
    {
        await using var cluster = new TestCluster(1, 1, 1);
        await cluster.StartEachAsync(same => same);
        await using var db = await Database.ConnectAsync(cluster.Nodes[0].Address);
        using var stop = new CancellationTokenSource();
        var watch = _log.WatchAsync(db, stop.Token);
        await _log.ExpectLeaderAsync(cluster);

        for (var nodeId = 0; nodeId < 3; nodeId++)
        {
            await cluster.StopAsync(nodeId);
            await _log.ExpectAsync(nodeId, $"+{nodeId} -{nodeId}");
            await _log.ExpectLeaderAsync(cluster);
            await cluster.StartAsync(nodeId);
            await _log.ExpectAsync(nodeId, $"+{nodeId} -{nodeId} +{nodeId}");
            await Wait.UntilAsync(() => cluster.Running.All(node => node.Status.Ready && node.ActiveNodes.Count == 3));
        }

        await stop.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => watch);
        Assert.All([0, 1, 2], nodeId => Assert.Equal($"+{nodeId} -{nodeId} +{nodeId}", _log.Of(nodeId)));
    }

    [Fact]
    public async Task A_watch_moves_on_from_a_node_that_fails_and_does_not_adopt_its_blindness()
    {
        await using var cluster = new TestCluster(1, 1, 1);
        await cluster.StartEachAsync(same => same);
        await using var db = await Database.ConnectAsync(cluster.Nodes[0].Address);
        _ = _log.WatchAsync(db);
        await _log.ExpectLeaderAsync(cluster);

        cluster[0].Supervisor.Serving.Replica.Fail(new IOException("The sync failed."));

        await _log.ExpectAsync(0, "+0 -0");
        await _log.ExpectLeaderAsync(cluster);
        Assert.Equal(("+1", "+2"), (_log.Of(1), _log.Of(2)));
    }

    [Fact]
    public async Task While_no_node_answers_all_is_lost_and_the_watch_goes_on()
    {
        await using var cluster = await new TestCluster(1).StartAllAsync();
        await using var db = await Database.ConnectAsync(cluster.Addresses);
        var watch = _log.WatchAsync(db);
        await _log.ExpectLeaderAsync(cluster);

        await cluster.StopAsync(0);
        await _log.ExpectQuorumAsync("lost");
        await cluster.StartAsync(0);
        await _log.ExpectQuorumAsync("back");

        Assert.Equal("+0 L0 -0 lost +0 back", NoticeLog.Spell(_log.All));
        db.Dispose();
        await Assert.ThrowsAsync<ObjectDisposedException>(() => watch);
    }

    [Fact]
    public async Task An_embedded_watch_begins_with_current_ranks_and_ends_with_its_node()
    {
        await using var cluster = await new TestCluster(1, 1).StartAllAsync();
        await cluster[0].Database.UpdateMemberAsync(1, qrank: 2);
        var watch = _log.WatchAsync(cluster[0].Database);
        await _log.ExpectAsync(1, "+1");

        await cluster.StopAsync(1);
        await _log.ExpectQuorumAsync("lost");
        await cluster.StopAsync(0);

        await Assert.ThrowsAsync<ObjectDisposedException>(() => watch);
        Assert.Equal(("+0", "+1 -1"), (_log.Of(0), _log.Of(1)));
        Assert.Contains(new ClusterNotice(NoticeKind.Connect, new(1, cluster.Nodes[1].Address, 2)), _log.All);
    }
}
