using ClusterDb.Cluster.Admin;

namespace ClusterDb.Cluster.Tests;

public sealed class RecoveryTests
{
    [Fact]
    public async Task A_survivor_becomes_a_cluster_that_empty_nodes_join_and_old_ones_cannot()
    {
        await using var cluster = await new TestCluster(1, 1, 2).StartAllAsync();
        var version = await (await cluster[1].Database.CreateTableAsync<Item>("items")).PutAsync(new Item(1, "kept"));
        await cluster[1].Database.ListTablesAsync();
        var oldId = cluster[1].Status.ClusterId;
        await StopAllAsync(cluster);

        await RecoverAsync(cluster, 1);
        await cluster.StartAsync(new ClusterParams { NodeId = 1, Self = cluster.Nodes[1] });

        var items = await cluster[1].Database.OpenTableAsync<Item>("items");
        await items.PutAsync(new Item(2, "new"));
        Assert.NotEqual(oldId, cluster[1].Status.ClusterId);

        // The old cluster may have given the next version to a commit that the survivor never saw.
        await Failure.OfAsync(ErrorCode.VersionTooOld, async () => await items.With(ReadOptions.AsOf(version + 1)).GetAsync(1));

        await cluster.StartAsync(2);
        await Wait.UntilAsync(() => cluster.Log.Lines.Any(line => line.StartsWith("node 2", StringComparison.Ordinal)
            && line.Contains($"to cluster {cluster[1].Status.ClusterId}", StringComparison.Ordinal)));
        Assert.Equal(("1:1", false), (cluster[1].Status.Votes(), cluster[2].Status.HasQuorum));
        await cluster.StopAsync(2);

        // One comes back wiped with its old settings, and one is new.
        Directory.Delete(cluster.FolderOf(0), recursive: true);
        await cluster.StartAsync(0);
        await cluster.JoinAsync();
        await cluster.WaitForVotesAsync("0:1 1:1 3:1");
        Assert.Equal(2, await (await cluster[3].Database.OpenTableAsync<Item>("items")).ScanAsync().CountAsync());
        Assert.True((await cluster[0].Database.VerifyAsync()).AllAgree);
    }

    [Fact]
    public async Task A_commit_that_the_survivor_logged_but_never_applied_is_kept()
    {
        // With the follower's replies lost, neither node can tell that the entry is on both disks.
        await using var cluster = new TestCluster(1, 1);
        using var first = new Proxy(Ports.NextAddress());
        using var second = new Proxy(Ports.NextAddress());
        Proxy[] proxies = [first, second];
        (cluster.Nodes[0], cluster.Nodes[1]) = (new(first.Address), new(second.Address));
        await cluster.StartEachAsync(
            node => node with { Listen = proxies[node.NodeId].Target, ElectionTimeout = TimeSpan.FromSeconds(2) });
        var leader = await cluster.LeaderAsync();
        var items = await cluster[leader].Database.CreateTableAsync<Item>("items");
        await items.PutAsync(new Item(0, "committed"));
        var log = cluster[1 - leader].Supervisor.Serving.Replica.Raft!.Node.Log;
        var logged = log.LastIndex;

        proxies[1 - leader].LosesReplies = true;
        var inDoubt = Task.Run(async () => await items.PutAsync(new Item(1, "only logged")));
        await Wait.UntilAsync(() => log.LastIndex > logged);
        await cluster.StopAsync(1 - leader);
        await cluster.StopAsync(leader);
        await Failure.OfAsync(ErrorCode.OutcomeUnknown, () => inDoubt);

        await RecoverAsync(cluster, 1 - leader);
        var survivor =
            await cluster.StartAsync(new ClusterParams { NodeId = 1 - leader, Self = new(proxies[1 - leader].Target) });
        Assert.Equal(2, await (await survivor.Database.OpenTableAsync<Item>("items")).ScanAsync().CountAsync());
    }

    [Fact]
    public async Task Looking_at_a_survivor_leaves_it_a_member_and_a_running_node_is_refused()
    {
        await using var cluster = await new TestCluster(1, 1).StartAllAsync();
        await cluster[0].Database.CreateTableAsync<Item>("items");
        Assert.Contains("in use", await Failure.OfAsync(ErrorCode.CannotStart, () => RecoverAsync(cluster, 1)));
        await cluster.StopAsync(1);

        using (var look = new Recovery(cluster.FolderOf(1)))
        {
            Assert.Equal((cluster[0].Status.ClusterId, cluster.Nodes[1].Address), (look.Identity.ClusterId, look.Address));
        }

        await cluster.StartAsync(1);
        await cluster.WaitForVotesAsync("0:1 1:1");
        Assert.True((await cluster[1].Database.VerifyAsync()).AllAgree);
    }

    [Fact]
    public async Task A_folder_that_never_had_a_cluster_is_refused()
    {
        await using var cluster = new TestCluster(1, 1);
        await cluster.StartAsync(0);
        await cluster.StopAsync(0);

        Assert.Contains("never been part", await Failure.OfAsync(ErrorCode.CannotStart, () => RecoverAsync(cluster, 0)));
        Assert.Contains("not the data folder", await Failure.OfAsync(ErrorCode.CannotStart, () => RecoverAsync(cluster, 1)));
        Assert.False(Directory.Exists(cluster.FolderOf(1)));
    }

    private static async Task StopAllAsync(TestCluster cluster)
    {
        for (var nodeId = 0; nodeId < cluster.Nodes.Count; nodeId++)
        {
            await cluster.StopAsync(nodeId);
        }
    }

    private static Task RecoverAsync(TestCluster cluster, int nodeId) => Task.Run(() =>
    {
        using var recovery = new Recovery(cluster.FolderOf(nodeId));
        recovery.Commit(recovery.Address!);
    });
}
