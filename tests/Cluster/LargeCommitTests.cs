namespace ClusterDb.Cluster.Tests;

public sealed class LargeCommitTests
{
    [Fact]
    public async Task Transactions_on_another_table_overtake_a_large_commit_and_its_own_readers_see_it_whole_or_not_at_all()
    {
        const int Rows = 250_000;
        await using var cluster = await new TestCluster(1, 1, 1).StartAllAsync();
        var leader = cluster[await cluster.LeaderAsync()];
        var (db, store) = (leader.Database, leader.Supervisor.Serving.Data.Store);
        var (large, small) = (await db.CreateTableAsync<Item>("large"), await db.CreateTableAsync<Item>("small"));
        await small.PutAsync(new(0, ""));
        var (counted, overtaken) = (0, 0);

        var commit = Task.Run(() => large.PutManyAsync(Enumerable.Range(0, Rows).Select(id => new Item(id, "x"))));
        var reads = Task.Run(async () =>
        {
            while (!commit.IsCompleted)
            {
                await db.ReadAsync(async tx =>
                {
                    await tx.GetAsync(small, 0);
                    return Assert.Single((await tx.GetManyAsync(large, [0, Rows - 1])).DistinctBy(item => item?.Text));
                });
            }
        });
        for (; !commit.IsCompleted; counted++)
        {
            var version = await db.WriteAsync(
                async tx => tx.Put(small, new(0, (await tx.GetAsync(small, 0))!.Text + "x")));
            overtaken += version > store.Version ? 1 : 0;
        }

        await Task.WhenAll(commit, reads);
        Assert.True(overtaken > 1, $"{overtaken} of {counted} transactions overtook");
        Assert.Equal((Rows, counted), (await large.CountAsync(), (await small.GetAsync(0))!.Text.Length));
        Assert.True((await db.VerifyAsync()).AllAgree);
    }
}
