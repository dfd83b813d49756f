using static ClusterDb.Api.Tests.Exchanges;

namespace ClusterDb.Api.Tests;

/// <summary>Imports and exports that outlast a limit, the history, or the leader.</summary>
public sealed class LongExchangeTests
{
    [Fact]
    public async Task An_import_outlasts_history_and_only_a_table_with_rows_is_bound_by_the_transaction_limit()
    {
        using var folder = new TempFolder();
        var options = new NodeOptions { History = TimeSpan.FromSeconds(4), Limits = new() { MaxTransactionBytes = 20_000 } };
        await using var node = await ClusterNode.StartAsync(folder.Path, options: options);
        await node.WaitUntilReadyAsync();
        var db = node.Database;
        var (empty, accounts) = (await db.DefineAsync("id:int64,text:string"), await db.CreateTableAsync<Account>("accounts"));
        var version = await accounts.PutAsync(new(1, 100));
        using var exported = new MemoryStream();
        await using var watch = (await db.OpenTableAsync(empty)).WatchAsync().GetAsyncEnumerator();
        var watching = watch.MoveNextAsync().AsTask();

        await db.ImportTextAsync(empty, Bulk(1, 50), new()
        {
            Progress = new Meanwhile(async () =>
            {
                var staged = await accounts.PutAsync(new(1, 100));
                await db.ExportAsync(
                    "accounts", exported, new() { Progress = new Meanwhile(() => accounts.PutManyAsync([new(2, 2)])) });
                await Wait.UntilAsync(
                    async () => await Record.ExceptionAsync(() => db.ListTablesAsync(ReadOptions.AsOf(staged))) is not null);
            }),
        });

        Assert.Equal("Id,Balance\n1,100\n"u8, exported.ToArray());
        await RefusedAsync(ErrorCode.TransactionTooLarge, "Read the table as of", () => watching);
        await RefusedAsync(ErrorCode.TransactionTooLarge, "--batch", () => db.ImportTextAsync(empty, Bulk(51, 50)));
        Assert.Equal(50, await db.CountAsync(empty));
        await db.ImportTextAsync(empty, Bulk(51, 50), new() { Batch = true });
        Assert.Equal(100, await db.CountAsync(empty));
        await Expect.ErrorAsync(
            ErrorCode.VersionTooOld, () => db.ExportAsync("accounts", Stream.Null, new() { Version = version }));
    }

    [Fact]
    public async Task Imports_of_both_kinds_store_each_row_once_though_the_leader_stops()
    {
        await using var cluster = await LocalCluster.StartAsync();
        await using var db = await Database.ConnectAsync(string.Join(',', cluster.Addresses), new() { Timeout = Wait.Limit });
        var (stepped, leader) = (await db.DefineAsync("n:serial,id:int64,text:string"), await cluster.LeaderAsync());

        var imports = Task.WhenAll(
            db.ImportTextAsync("whole", Bulk(1, 6000)), db.ImportTextAsync(stepped, Bulk(1, 6000), new() { Batch = true }));
        await Wait.UntilAsync(
            async () => imports.IsCompleted || await (await db.OpenTableAsync(stepped)).GetAsync(1) is not null);
        await cluster.StopAsync(leader);
        await imports;

        foreach (var name in new[] { "whole", stepped })
        {
            var rows = (await db.OpenTableAsync(name)).ScanAsync();
            Assert.Equal(Enumerable.Range(1, 6000), await rows.Select(row => row.Get<int>("id")).ToListAsync());
        }
    }
}
