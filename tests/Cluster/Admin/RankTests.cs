namespace ClusterDb.Cluster.Tests;

public sealed class RankTests
{
    [Theory]
    [InlineData(new[] { 2, 1 }, new[] { 0 }, new[] { 1 })]
    [InlineData(new[] { 2, 1, 1, 1 }, new[] { 0, 1 }, new[] { 2, 3 })]
    public async Task Of_two_halves_only_the_heavier_commits(int[] ranks, int[] heavy, int[] light)
    {
        await using var cluster = await new TestCluster(ranks).StartAllAsync();
        await EachAsync(light, cluster.StopAsync);
        await (await cluster[heavy[^1]].Database.CreateTableAsync<Item>("items")).PutAsync(new Item(1, "by the heavy half"));

        await EachAsync(heavy, cluster.StopAsync);
        await EachAsync(light, cluster.StartAsync);
        var db = cluster[light[0]].Database;
        Assert.Contains("node 0 at", await Failure.OfAsync(ErrorCode.NoQuorum, () => db.CreateTableAsync<Item>("refused")));

        await EachAsync(heavy, cluster.StartAsync);
        await cluster.WaitUntilReadyAsync();
        Assert.Equal("items", Assert.Single(await db.ListTablesAsync()).Name);
        Assert.NotNull(await (await db.OpenTableAsync<Item>("items")).GetAsync(1));
    }

    [Fact]
    public async Task Three_light_nodes_outweigh_the_heavy_one()
    {
        await using var cluster = await new TestCluster(2, 1, 1, 1).StartAllAsync();
        await using var writers = await SteadyWriters.StartAsync(cluster.Addresses);

        await cluster.StopAsync(0);
        await writers.ProgressAsync();

        await cluster.StartAsync(0);
        await cluster.WaitUntilReadyAsync();
        await writers.StopAndCheckAsync(cluster);
    }

    private static async Task EachAsync(int[] nodeIds, Func<int, Task> step)
    {
        foreach (var nodeId in nodeIds)
        {
            await step(nodeId);
        }
    }
}
