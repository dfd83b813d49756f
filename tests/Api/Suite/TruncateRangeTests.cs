namespace ClusterDb.Api.Tests;

public abstract class TruncateRangeTests(Deployment deployment) : ApiTest(deployment)
{
    [Fact]
    public async Task A_transaction_sees_its_truncation_and_its_later_writes()
    {
        var table = await NewAccountsAsync(1, 2, 3, 4, 5, 6, 8);
        using var tx = Db.BeginWrite();
        tx.Put(table, new(7, 1));
        tx.Increment(table, 5, "Balance", 1);
        await tx.TruncateAsync(table, new() { From = 2, Through = 7 });
        tx.Insert(table, new(3, 33));

        Assert.Null(await tx.GetAsync(table, 4));
        Assert.Equal("8 3", await tx.ScanAsync(table, new() { Descending = true, Limit = 2 }).IdsAsync());
        Assert.Equal("1 3 8", await tx.ScanAsync(table).IdsAsync());
        await tx.CommitAsync();
        Assert.Equal([new(1, 100), new(3, 33), new Account(8, 100)], await table.ScanAsync().ToListAsync());
    }

    [Fact]
    public async Task It_deletes_what_is_in_the_range_at_the_commit_without_a_conflict()
    {
        var table = await NewAccountsAsync(1, 2, 9);
        using var tx = Db.BeginWrite();
        await tx.GetAsync(table, 9);
        await tx.TruncateAsync(table, new() { Before = 9 });
        await table.PutAsync(new(5, 1));

        await tx.CommitAsync();
        Assert.Equal("9", await table.ScanAsync().IdsAsync());
    }

    [Fact]
    public async Task It_conflicts_with_a_reader_of_the_range_and_leaves_older_snapshots_alone()
    {
        var table = await NewAccountsAsync(1, 2);
        using var reader = Db.BeginWrite();
        await reader.GetAsync(table, 2);
        reader.Put(table, new(3, 1));

        await Db.WriteAsync(async tx => await tx.TruncateAsync(table, new()));

        Assert.Equal("1 2 3", await reader.ScanAsync(table).IdsAsync());
        await Expect.ErrorAsync(ErrorCode.Conflict, () => reader.CommitAsync());
    }

    [Fact]
    public async Task It_takes_rows_appended_before_it_and_spares_those_after()
    {
        var log = await NewTableAsync(new Happening(1, "old"));

        await Db.WriteAsync(async tx =>
        {
            tx.Append(log, new(0, "before"));
            await tx.TruncateAsync(log, new());
            tx.Append(log, new(0, "after"));
        });

        Assert.Equal("3:after", await RecordNumberTests.ShowAsync(log.ScanAsync()));
    }

    [Fact]
    public async Task Indexes_follow_truncations_and_increments_inside_the_transaction_and_after_it()
    {
        var table = await NewTableAsync(Enumerable.Range(1, 4).Select(id => new Account(id, id)));
        await Db.CreateIndexAsync(table.Name, "by_balance", ["Balance"], unique: true);
        var byBalance = new ScanOptions { Index = "by_balance" };
        await Expect.ErrorAsync(ErrorCode.DuplicateKey, () => table.IncrementAsync(4, "Balance", -3));
        using var tx = Db.BeginWrite();
        await tx.TruncateAsync(table, new() { Through = 2 });
        tx.Increment(table, 4, "Balance", -3);

        Assert.Equal("4 3", await tx.ScanAsync(table, byBalance).IdsAsync());
        await tx.CommitAsync();
        Assert.Equal("4 3", await table.ScanAsync(byBalance).IdsAsync());
    }

    [Fact]
    public async Task Under_read_committed_it_hides_a_row_that_arrives_during_a_scan()
    {
        var table = await NewAccountsAsync([.. Enumerable.Range(0, 300), 2000]);
        using var tx = Db.BeginWrite(new() { Isolation = Isolation.ReadCommitted });
        await tx.TruncateAsync(table, new() { From = 299, Before = 2000 });
        List<long> seen = [];

        await foreach (var row in tx.ScanAsync(table))
        {
            seen.Add(row.Id);
            if (row.Id == 0)
            {
                await table.PutAsync(new(1000, 1));
            }
        }

        Assert.Equal([298, 2000], seen[298..]);
        Assert.Equal("298 2000", await tx.Query(table).Where(row => row.Id >= 298).AsAsyncEnumerable().IdsAsync());
    }

    [Fact]
    public async Task A_cursor_sees_a_later_truncation_and_a_scan_under_way_does_not()
    {
        var table = await NewAccountsAsync(1, 2, 3, 4);
        using var tx = Db.BeginWrite();
        await tx.TruncateAsync(table, new() { Prefix = 2 });
        using var cursor = await tx.OpenCursorAsync(table);
        await using var scan = tx.ScanAsync(table).GetAsyncEnumerator();
        Assert.True(await cursor.NextAsync() && await scan.MoveNextAsync());

        await tx.TruncateAsync(table, new() { From = 3 });

        Assert.False(await cursor.NextAsync());
        Assert.True(await scan.MoveNextAsync() && await scan.MoveNextAsync());
        Assert.Equal(4, scan.Current.Id);
    }

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : TruncateRangeTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : TruncateRangeTests(deployment);
}
