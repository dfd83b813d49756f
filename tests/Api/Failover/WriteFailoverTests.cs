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

    [Fact]
    public async Task Statements_and_batches_change_each_row_once_across_the_loss_of_the_leader()
    {
        await using var cluster = await LocalCluster.StartAsync();
        await using var db = await Database.ConnectAsync(string.Join(',', cluster.Addresses));
        var accounts = await db.CreateTableAsync<Account>("accounts");
        await accounts.PutManyAsync(Enumerable.Range(0, 16_000).Select(id => new Account(id, 0)));
        var leader = await cluster.LeaderAsync();

        var batches = accounts.ExecuteUpdateInBatchesAsync(AddOne);
        await Task.WhenAll(Enumerable.Range(0, 8).Select(writer => Task.Run(async () =>
        {
            for (var i = 0; i < 20; i++)
            {
                Assert.Equal(10, writer % 2 == 0
                    ? await accounts.Where(a => a.Id < 10).ExecuteUpdateAsync(AddOne)
                    : await db.WriteAsync(tx => tx.Query(accounts).Where(a => a.Id < 10).ExecuteUpdateAsync(AddOne)));
                await (writer == 0 && i == 1 ? cluster.StopAsync(leader) : Task.CompletedTask);
            }
        })));

        Assert.Equal(16_000, await batches);
        Assert.Equal([new(161, 10), new(1, 15_990)], await accounts.ScanAsync().CountBy(a => a.Balance).ToListAsync());
    }

    [Fact]
    public async Task A_delete_whose_reply_is_lost_gives_its_first_count_after_a_restart_and_spares_later_rows()
    {
        await using var cluster = await LocalCluster.StartAsync(1);
        using var proxy = new Proxy(cluster.Addresses[0]);
        await using var db = await Database.ConnectAsync(proxy.Address, new() { DiscoverNodes = false });
        var accounts = await db.CreateTableAsync<Account>("accounts");
        await accounts.PutManyAsync([new(1, 0), new(2, 0)]);
        Assert.Equal(2, await accounts.ExecuteUpdateAsync(AddOne));
        var direct = await cluster[0].Database.OpenTableAsync<Account>("accounts");

        proxy.LosesReplies = true;
        var delete = accounts.ExecuteDeleteAsync();
        await Wait.UntilAsync(async () => !await direct.AnyAsync());
        await direct.PutAsync(new(3, 0));
        await cluster.StopAsync(0);
        await cluster.StartStoppedAsync();
        proxy.LosesReplies = false;
        proxy.Cut();

        Assert.Equal(2, await delete);
        Assert.Equal("3", await accounts.ScanAsync().IdsAsync());
    }

    private static void AddOne(UpdateSetters<Account> set) => set.SetProperty(a => a.Balance, a => a.Balance + 1);
}
