namespace ClusterDb.Api.Tests;

public abstract class IsolationTests(Deployment deployment) : ApiTest(deployment)
{
    [Fact]
    public async Task Sixty_four_callers_on_one_row_all_get_through_and_no_update_is_lost()
    {
        var table = await NewAccountsAsync();

        var versions = await Task.WhenAll(Enumerable.Range(0, 64).Select(_ => Task.Run(async () =>
            new[] { await Db.IncrementAsync(table), await Db.IncrementAsync(table) })));

        Assert.Equal(128, (await table.GetAsync(1))!.Balance);
        Assert.Equal(128, versions.SelectMany(pair => pair).Distinct().Count());
    }

    [Fact]
    public async Task Write_skew_is_a_conflict()
    {
        var table = await NewAccountsAsync(1, 2);
        using WriteTransaction first = Db.BeginWrite(), second = Db.BeginWrite();
        await first.GetManyAsync(table, [1, 2]);
        await second.GetManyAsync(table, [1, 2]);
        first.Put(table, new(1, -100));
        second.Put(table, new(2, -100));

        await first.CommitAsync();
        var error = await Expect.ErrorAsync(ErrorCode.Conflict, () => second.CommitAsync());

        Assert.Equal(ErrorKind.NotCommitted, error.Kind);
        Assert.Equal(100, (await table.GetAsync(2))!.Balance);
    }

    [Fact]
    public async Task Losing_the_race_for_a_key_that_was_seen_free_is_a_conflict_and_not_a_duplicate()
    {
        var table = await NewAccountsAsync();
        using var tx = Db.BeginWrite();
        Assert.Null(await tx.GetAsync(table, 1));
        tx.Insert(table, new(1, 1));

        await table.InsertAsync(new(1, 2));

        await Expect.ErrorAsync(ErrorCode.Conflict, () => tx.CommitAsync());
    }

    // The table holds 10, 20, 30 and 40, and the scan is of 5 up to 45.
    [Theory]
    [InlineData(false, 9, 15, true)]
    [InlineData(false, 9, 44, true)]
    [InlineData(false, 9, 45, false)]
    [InlineData(false, 9, 4, false)]
    [InlineData(false, 2, 5, true)]
    [InlineData(false, 2, 20, true)]
    [InlineData(false, 2, 21, false)]
    [InlineData(false, 4, 41, false)]
    [InlineData(true, 2, 44, true)]
    [InlineData(true, 2, 30, true)]
    [InlineData(true, 2, 29, false)]
    [InlineData(true, 9, 5, true)]
    public async Task A_phantom_conflicts_only_in_the_part_of_a_range_that_was_consumed(
        bool descending, int take, int written, bool conflicts)
    {
        foreach (var byLimit in new[] { false, true })
        {
            var table = await NewAccountsAsync(10, 20, 30, 40);
            using var tx = Db.BeginWrite();
            var options = new ScanOptions { From = 5, Before = 45, Descending = descending };
            await (byLimit ? tx.ScanAsync(table, options with { Limit = take }) : tx.ScanAsync(table, options).Take(take))
                .IdsAsync();
            tx.Put(table, new(100, 0));

            await table.PutAsync(new(written, 0));

            var error = await Record.ExceptionAsync(() => tx.CommitAsync());
            Assert.Equal(conflicts ? ErrorCode.Conflict : null, ((ClusterDbException?)error)?.Code);
        }
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task An_empty_range_and_a_deleted_row_are_watched_too(bool empty)
    {
        var table = await NewAccountsAsync(empty ? [] : [1]);
        using var tx = Db.BeginWrite();
        await tx.ScanAsync(table).IdsAsync();
        tx.Put(table, new(100, 0));

        await (empty ? table.PutAsync(new(1, 0)) : table.DeleteAsync(1));

        await Expect.ErrorAsync(ErrorCode.Conflict, () => tx.CommitAsync());
    }

    [Fact]
    public async Task Reading_its_own_write_does_not_make_a_transaction_conflict()
    {
        var table = await NewAccountsAsync(1, 2);
        using var tx = Db.BeginWrite();
        await tx.GetAsync(table, 2);
        tx.Put(table, new(1, 5));
        Assert.Equal(new(new(1, 5), 0), await tx.GetVersionedAsync(table, 1));

        await table.PutAsync(new(1, 6));
        await tx.CommitAsync();

        Assert.Equal(5, (await table.GetAsync(1))!.Balance);
    }

    [Fact]
    public async Task A_snapshot_stays_as_it_was()
    {
        var table = await NewAccountsAsync(1);
        using var tx = Db.BeginRead();
        var version = await tx.GetVersionAsync();

        Assert.True(await table.PutManyAsync([new(1, 0), new(2, 0)]) > version);

        Assert.Equal([new(1, 100)], await tx.ScanAsync(table).ToListAsync());
        Assert.Equal([new(1, 100), null], await tx.GetManyAsync(table, [1, 2]));
    }

    [Fact]
    public async Task First_reads_that_run_at_once_share_one_snapshot()
    {
        var table = await NewAccountsAsync(1, 2);
        var writer = Task.Run(async () =>
        {
            for (var i = 0; i < 100; i++)
            {
                await table.PutManyAsync([new(1, i), new(2, i)]);
            }
        });

        do
        {
            var rows = await Db.ReadAsync(tx => Task.WhenAll(
                Enumerable.Range(0, 8).Select(i => Task.Run(async () => await tx.GetAsync(table, 1 + (i % 2))))));
            Assert.Single(rows.DistinctBy(row => row!.Balance));
        }
        while (!writer.IsCompleted);

        await writer;
    }

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : IsolationTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : IsolationTests(deployment);
}
