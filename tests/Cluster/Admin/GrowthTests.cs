namespace ClusterDb.Cluster.Tests;

public sealed class GrowthTests
{
    [Fact]
    public async Task A_cluster_grows_from_1_to_3_to_5_and_shrinks_to_3_under_load()
    {
        await using var cluster = await new TestCluster(1).StartAllAsync();
        await using var writers = await SteadyWriters.StartAsync(cluster.Addresses);

        await cluster.JoinAsync();
        await cluster.JoinAsync();
        await cluster.WaitForVotesAsync("0:1 1:1 2:1");
        await writers.ProgressAsync();
        await cluster.JoinAsync();
        await cluster.JoinAsync();
        await cluster.WaitForVotesAsync("0:1 1:1 2:1 3:1 4:1");
        await writers.ProgressAsync();

        // The writers were given only the founder's address.
        foreach (var leaving in new[] { 0, 1 })
        {
            await cluster[4].Database.RemoveMemberAsync(leaving);
            await cluster.ExpectRemovedAsync(leaving);
        }

        await cluster.WaitForVotesAsync("2:1 3:1 4:1");
        await writers.StopAndCheckAsync(cluster);
    }

    [Fact]
    public async Task A_joining_node_counts_only_once_it_has_caught_up()
    {
        // The leader cannot reach the node at the address that it gives, so it cannot catch up.
        await using var cluster = await new TestCluster(1).StartAllAsync();
        var items = await cluster[0].Database.CreateTableAsync<Item>("items");
        var joiner = new ClusterParams { NodeId = 1, Self = new(Ports.NextAddress(), QRank: 2), Join = cluster.Addresses };
        await cluster.StartAsync(joiner with { Listen = Ports.NextAddress() });
        await Wait.UntilAsync(() => cluster[0].Status.Members.Count == 2);

        await items.PutAsync(new Item(1, "committed by the founder alone"));
        Assert.Equal(("0:1 1:0", false), (cluster[0].Status.Votes(), cluster[1].Status.Ready));

        await cluster.StopAsync(1);
        await cluster.StartAsync(joiner);
        await cluster.WaitForVotesAsync("0:1 1:2");
        await cluster.StopAsync(0);
        Assert.NotNull(await (await cluster[1].Database.OpenTableAsync<Item>("items")).GetAsync(1));
    }

    [Fact]
    public async Task A_node_cannot_join_under_the_id_of_a_member()
    {
        await using var cluster = await new TestCluster(1).StartAllAsync();
        using var folder = new TempFolder();

        var settings = new ClusterParams { NodeId = 0, Self = new(Ports.NextAddress()), Join = cluster.Addresses };
        await using var impostor = await ClusterNode.StartAsync(folder.Path, settings, cluster.Options);

        var message = await Failure.OfAsync(ErrorCode.CannotStart, () => impostor.Completion.WaitAsync(Wait.Limit));
        Assert.Contains("Node 0 is already a member", message);
        Assert.Equal("0:1", cluster[0].Status.Votes());
    }

    [Fact]
    public async Task Callers_see_no_error_through_a_rolling_restart()
    {
        await using var cluster = await new TestCluster(1, 1, 1).StartAllAsync();
        await using var writers = await SteadyWriters.StartAsync(cluster.Addresses);

        foreach (var nodeId in new[] { await cluster.LeaderAsync(), 0, 1, 2 })
        {
            await cluster.StopAsync(nodeId);
            await writers.ProgressAsync();
            await cluster.StartAsync(nodeId);
            await cluster.WaitUntilReadyAsync();
        }

        await writers.StopAndCheckAsync(cluster);
    }
}
