namespace ClusterDb.Cluster.Tests;

public sealed class ThreeNodeTests
{
    [Fact]
    public async Task A_commit_through_any_node_is_read_on_every_node_and_survives_a_restart_of_all()
    {
        await using var cluster = await new TestCluster(1, 1, 1).StartAllAsync();
        for (var nodeId = 0; nodeId < 3; nodeId++)
        {
            await (await cluster[nodeId].Database.CreateTableAsync<Item>("items"))
                .PutAsync(new Item(nodeId, $"through {nodeId}"));
            await AssertEveryNodeHasAsync(cluster, nodeId + 1);
        }

        for (var nodeId = 0; nodeId < 3; nodeId++)
        {
            await cluster.StopAsync(nodeId);
        }

        await cluster.StartAllAsync();
        await AssertEveryNodeHasAsync(cluster, 3);
    }

    [Fact]
    public async Task Without_a_quorum_reads_and_writes_name_what_is_missing_and_local_reads_go_on()
    {
        await using var cluster = await new TestCluster(1, 1, 1).StartAllAsync();
        var items = await cluster[0].Database.CreateTableAsync<Item>("items");
        await items.PutAsync(new Item(1, "kept"));
        await items.GetAsync(1);
        await cluster.StopAsync(1);
        await cluster.StopAsync(2);
        await Wait.UntilAsync(() => !cluster[0].Status.HasQuorum);

        var errors = await Task.WhenAll(
            Assert.ThrowsAsync<ClusterDbException>(async () => await items.PutAsync(new Item(2, "refused"))),
            Assert.ThrowsAsync<ClusterDbException>(async () => await items.GetAsync(1)));

        Assert.All(errors, error =>
        {
            Assert.Equal((ErrorCode.NoQuorum, ErrorKind.NotCommitted), (error.Code, error.Kind));
            Assert.Contains($"node 2 at {cluster.Nodes[2].Address}", error.Message);
        });
        Assert.Equal("kept", (await items.With(ReadOptions.Local).GetAsync(1))?.Text);
        await cluster.StartAsync(2);
        await cluster.WaitUntilReadyAsync();
        Assert.Null(await items.GetAsync(2));
    }

    private static async Task AssertEveryNodeHasAsync(TestCluster cluster, int count)
    {
        foreach (var node in cluster.Running)
        {
            var items = await node.Database.OpenTableAsync<Item>("items");
            Assert.Equal(count, await items.ScanAsync().CountAsync());
        }
    }
}
