using ClusterDb.Cluster.Admin;

namespace ClusterDb.Cluster.Tests;

/// <summary>A client whose list names nodes of more than one cluster.</summary>
public sealed class TwoClusterTests
{
    private static readonly DatabaseOptions Patient = new() { ConnectTimeout = Wait.Limit, AttemptTimeout = Wait.Limit };

    [Fact]
    public async Task Two_clusters_that_serve_are_refused_by_name_in_either_order()
    {
        await using var lone = await new TestCluster(1).StartAllAsync();
        await using var real = await new TestCluster(1, 1).StartAllAsync();

        foreach (var list in new[] { $"{lone.Addresses},{real.Addresses}", $"{real.Addresses},{lone.Addresses}" })
        {
            var message = await Failure.OfAsync(ErrorCode.WrongCluster, () => Database.ConnectAsync(list, Patient));
            Assert.Contains($"cluster {lone[0].Status.ClusterId} at {lone.Addresses} ", message);
            Assert.Contains($"cluster {real[0].Status.ClusterId} at {real.Nodes[0].Address}, {real.Nodes[1].Address} ", message);

            // As the host's container makes it, with no call before the first write.
            await using var lazy = Database.Unconnected(new(list.Split(','), Patient));
            await Failure.OfAsync(ErrorCode.WrongCluster, () => lazy.CreateTableAsync<Item>("items"));
        }

        Assert.Empty(await lone[0].Database.ListTablesAsync());
        Assert.Empty(await real[0].Database.ListTablesAsync());
    }

    [Fact]
    public async Task A_node_left_on_its_old_folder_is_passed_over_and_named()
    {
        await using var cluster = await new TestCluster(1, 1).StartAllAsync();
        await cluster[1].Database.CreateTableAsync<Item>("items");
        var oldId = cluster[0].Status.ClusterId;
        await cluster.StopAsync(0);
        await cluster.StopAsync(1);
        using (var recovery = new Recovery(cluster.FolderOf(1)))
        {
            recovery.Commit(recovery.Address!);
        }

        // One client comes while only the old node is up, and must not be tied to it.
        await cluster.StartAsync(0);
        await using var early = await Database.ConnectAsync(cluster.Addresses, Patient);
        Assert.Equal(oldId, (await early.GetStatusAsync()).ClusterId);
        var survivor = await cluster.StartAsync(new ClusterParams { NodeId = 1, Self = cluster.Nodes[1] });
        await (await survivor.Database.OpenTableAsync<Item>("items")).PutAsync(new Item(1, "first"));
        await using var late = await Database.ConnectAsync(
            cluster.Addresses, Patient with { LoggerFactory = cluster.Log.For("client") });

        await (await late.OpenTableAsync<Item>("items")).PutAsync(new Item(2, "late"));
        await (await early.OpenTableAsync<Item>("items")).PutAsync(new Item(3, "early"));

        Assert.Equal(3, await (await survivor.Database.OpenTableAsync<Item>("items")).ScanAsync().CountAsync());
        Assert.Contains(cluster.Log.Lines, line => line.StartsWith("client", StringComparison.Ordinal)
            && line.Contains($"not cluster {oldId} at {cluster.Nodes[0].Address}", StringComparison.Ordinal));

        // A client that lists only the old node stays with it, and learns where the other members went.
        await using var stuck = await Database.ConnectAsync(cluster.Nodes[0].Address, Patient);
        Assert.Contains(
            $"{cluster.Nodes[1].Address} belongs to cluster {survivor.Status.ClusterId}",
            await Failure.OfAsync(ErrorCode.NoQuorum, () => stuck.ListTablesAsync()));
    }

    [Fact]
    public async Task A_client_that_has_read_from_a_cluster_without_a_quorum_stays_with_it()
    {
        await using TestCluster ours = await new TestCluster(1, 1).StartAllAsync(), theirs = new(1);
        await ours[0].Database.CreateTableAsync<Item>("items");
        await ours[0].Database.ListTablesAsync();
        await ours.StopAsync(1);
        await Wait.UntilAsync(() => !ours[0].Status.HasQuorum);
        await using var db = await Database.ConnectAsync($"{theirs.Addresses},{ours.Addresses}", Patient);
        var items = await db.OpenTableAsync("items", ReadOptions.Local);

        await theirs.StartAllAsync();
        var foreign = await theirs[0].Database.CreateTableAsync<Item>("items");
        await ours.StartAsync(1);
        await ours.WaitUntilReadyAsync();
        await items.PutAsync(new Row { ["Id"] = 1L, ["Text"] = "ours" });

        Assert.Null(await foreign.GetAsync(1));
        Assert.NotNull(await (await ours[0].Database.OpenTableAsync<Item>("items")).GetAsync(1));
    }

    [Fact]
    public async Task Nodes_that_are_down_silent_or_without_a_cluster_are_passed_over()
    {
        await using TestCluster cluster = await new TestCluster(1).StartAllAsync(), unformed = new(1, 1);
        await unformed.StartAsync(0);
        using var silent = new Proxy(cluster.Addresses) { LosesRequests = true };

        await using var db = await Database.ConnectAsync(
            $"{silent.Address},{unformed.Addresses},{cluster.Addresses}", new() { ConnectTimeout = Wait.Limit });

        Assert.Equal(cluster[0].Status.ClusterId, (await db.GetStatusAsync()).ClusterId);
        Assert.Empty(await db.ListTablesAsync());
    }
}
