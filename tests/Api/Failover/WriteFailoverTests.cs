namespace ClusterDb.Api.Tests;

public sealed class WriteFailoverTests
{
    [Fact]
    public async Task Another_client_commits_a_prepared_transaction_after_a_restart_of_all_nodes_and_the_loss_of_the_leader()
    {
        await using var cluster = await LocalCluster.StartAsync();
        var accounts = await cluster[0].Database.CreateTableAsync<Account>("accounts");
        using var tx = cluster[0].Database.BeginWrite();
        tx.Put(accounts, new(1, 100));
        await tx.PrepareAsync("order-1");

        await Task.WhenAll(Enumerable.Range(0, 3).Select(cluster.StopAsync));
        await cluster.StartStoppedAsync();
        await cluster.StopAsync(await cluster.LeaderAsync());

        await using var db = await Database.ConnectAsync(string.Join(',', cluster.Addresses));
        accounts = await db.OpenTableAsync<Account>("accounts");
        await Expect.ErrorAsync(ErrorCode.PrepareConflict, () => accounts.DeleteAsync(1).AsTask());
        var version = await db.CommitPreparedAsync(Assert.Single(await db.ListPreparedAsync()).Name);
        Assert.Equal(new(new(1, 100), version), await accounts.GetVersionedAsync(1));
    }

    [Fact]
    public async Task Appends_learn_their_own_numbers_across_the_loss_of_the_leader()
    {
        await using var cluster = await LocalCluster.StartAsync();
        await using var db = await Database.ConnectAsync(string.Join(',', cluster.Addresses));
        var log = await db.CreateTableAsync<Happening>("log");
        var leader = await cluster.LeaderAsync();

        var writers = Enumerable.Range(0, 8).Select(writer => Task.Run(async () =>
        {
            List<Happening> appended = [];
            for (var i = 0; i < 20; i++)
            {
                appended.Add(new(await log.AppendAsync(new(0, $"{writer}.{i}")), $"{writer}.{i}"));
                await (writer == 0 && i == 3 ? cluster.StopAsync(leader) : Task.CompletedTask);
            }

            return appended;
        }));

        var told = (await Task.WhenAll(writers)).SelectMany(rows => rows).OrderBy(row => row.Number).ToList();
        Assert.Equal(told, await log.ScanAsync().ToListAsync());
        Assert.Equal(160, told[^1].Number);
    }
}
