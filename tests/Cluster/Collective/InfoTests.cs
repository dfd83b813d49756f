namespace ClusterDb.Cluster.Tests;

public sealed class InfoTests
{
    [Fact]
    public async Task Info_counts_this_nodes_commits_rollbacks_and_bytes()
    {
        const int RowBytes = 1 << 20;
        await using var cluster = await new TestCluster(1, 1).StartAllAsync();
        var (node, other) = (cluster[0], cluster[1]);
        var items = await node.Database.CreateTableAsync<Item>("items");

        await items.PutAsync(new Item(1, new string('x', RowBytes)));
        using var loser = node.Database.BeginWrite();
        loser.Put(items, await loser.GetAsync(items, 2) ?? new Item(2, "second"));
        await items.PutAsync(new Item(2, "first"));
        await Failure.OfAsync(ErrorCode.Conflict, () => loser.CommitAsync());

        Assert.Equal((2, 1), (node.Info.Commits, node.Info.Rollbacks));
        Assert.Equal((0, 0), (other.Info.Commits, other.Info.Rollbacks));
        Assert.True(node.Info.BytesSent > RowBytes && other.Info.BytesReceived > RowBytes);
    }

    [Fact]
    public async Task Active_nodes_are_those_that_are_connected()
    {
        await using var cluster = new TestCluster(1, 1, 3);
        await cluster.StartEachAsync(same => same);

        await cluster.StopAsync(1);

        await Wait.UntilAsync(() => cluster[0].ActiveNodes.Count == 2);
        Assert.Equal([new(0, cluster.Nodes[0].Address, 1), new(2, cluster.Nodes[2].Address, 3)], cluster[0].Info.ActiveNodes);
    }
}
