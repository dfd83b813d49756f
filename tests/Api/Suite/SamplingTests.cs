namespace ClusterDb.Api.Tests;

public abstract class SamplingTests(Deployment deployment) : ApiTest(deployment)
{
    [Fact]
    public async Task Draws_from_a_small_range_are_even_whatever_the_keys_and_the_own_writes()
    {
        var table = await NewAccountsAsync(-5, 1, 2, 3, 4, 5, 1000, 1_000_000, 1_000_000_000);
        using var tx = Db.BeginWrite();
        tx.Delete(table, 2);
        tx.Put(table, new(3, 0));
        tx.Put(table, new(6, 0));
        using var cursor = await tx.OpenCursorAsync(table, new() { RandomSeed = Seeds.First });
        cursor.SetBounds(new() { From = 0 });

        var counts = (await DrawAsync(cursor, 8000)).CountBy(row => row).OrderBy(pair => pair.Key.Id).ToList();

        Assert.Equal(await tx.ScanAsync(table, new() { From = 0 }).ToListAsync(), counts.Select(pair => pair.Key));
        Assert.All(counts, pair => Assert.InRange(pair.Value, 850, 1150));
    }

    [Fact]
    public async Task Draws_from_a_large_table_follow_its_rows_and_not_its_keys()
    {
        // The highest tenth of the rows takes over a quarter of the span of keys, and the lowest a thousandth.
        var table = await NewTableAsync(Enumerable.Range(0, 20_000).Select(rank => new Account((long)rank * rank * rank, rank)));
        using var tx = Db.BeginRead();
        using var cursor = await tx.OpenCursorAsync(table, new() { RandomSeed = Seeds.First });

        var tenths = (await DrawAsync(cursor, 1000)).CountBy(row => (int)row.Balance / 2000).ToList();

        Assert.Equal(10, tenths.Count);
        Assert.All(tenths, pair => Assert.InRange(pair.Value, 25, 250));
    }

    [Fact]
    public async Task A_draw_finds_the_one_row_among_many_deleted_and_conflicts_only_with_that()
    {
        var table = await NewAccountsAsync(Enumerable.Range(0, 12_000));
        await Db.WriteAsync(async tx => await tx.TruncateAsync(table, new() { Before = 11_999 }));
        using WriteTransaction spared = Db.BeginWrite(), hit = Db.BeginWrite();
        foreach (var tx in new[] { spared, hit })
        {
            Assert.All(await DrawAsync(await tx.OpenCursorAsync(table), 3), row => Assert.Equal(11_999, row.Id));
            tx.Put(table, new(-1, 0));
        }

        await table.PutAsync(new(5, 0));
        await spared.CommitAsync();
        await table.DeleteAsync(11_999);
        await Expect.ErrorAsync(ErrorCode.Conflict, () => hit.CommitAsync());
    }

    [Fact]
    public async Task A_draw_finds_what_is_left_after_the_transactions_own_deletes()
    {
        var table = await NewAccountsAsync(Enumerable.Range(0, 2000));
        using var tx = Db.BeginWrite();
        using var cursor = await tx.OpenCursorAsync(table);
        await cursor.NextRandomAsync();

        await tx.TruncateAsync(table, new() { After = 0 });
        Assert.All(await DrawAsync(cursor, 3), row => Assert.Equal(0, row.Id));
        await cursor.DeleteAsync();
        Assert.False(await cursor.NextRandomAsync());
    }

    private static async Task<List<Account>> DrawAsync(Cursor<Account> cursor, int count)
    {
        List<Account> rows = [];
        while (rows.Count < count)
        {
            Assert.True(await cursor.NextRandomAsync());
            rows.Add(cursor.Current);
        }

        return rows;
    }

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : SamplingTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : SamplingTests(deployment);
}
