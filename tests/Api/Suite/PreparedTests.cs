namespace ClusterDb.Api.Tests;

public abstract class PreparedTests(Deployment deployment) : ApiTest(deployment)
{
    [Fact]
    public async Task Readers_see_the_old_rows_until_the_commit_which_may_be_repeated_but_not_undone()
    {
        var (table, name) = (await NewAccountsAsync(1, 2), NewName());
        await Db.PrepareAsync(name, async tx =>
        {
            tx.Put(table, new(1, (await tx.GetAsync(table, 1))!.Balance - 10));
            tx.Increment(table, 2, "Balance", 10);
        });

        var listed = Assert.Single(await Db.ListPreparedAsync(), prepared => prepared.Name == name);
        Assert.Equal([table.Name], listed.Tables);
        Assert.True(listed is { Bytes: > 0, PreparedAt.Year: > 2000 });
        Assert.Equal([new(1, 100), new Account(2, 100)], await table.ScanAsync().ToListAsync());

        var version = await Db.CommitPreparedAsync(name);
        Assert.Equal(version, await Db.CommitPreparedAsync(name));
        await Expect.ErrorAsync(ErrorCode.PreparedCommitted, () => Db.RollbackPreparedAsync(name));
        Assert.Equal(new(new(2, 110), version), await table.GetVersionedAsync(2));
        Assert.True(version > listed.Version);
        Assert.DoesNotContain(await Db.ListPreparedAsync(), prepared => prepared.Name == name);
    }

    [Fact]
    public async Task A_rollback_may_be_repeated_frees_the_rows_and_keeps_the_name_taken()
    {
        var (table, name) = (await NewAccountsAsync(1), NewName());
        await PrepareAsync(name, tx => tx.Delete(table, 1));
        await Expect.ErrorAsync(ErrorCode.PreparedExists, () => PrepareAsync(name, _ => { }));
        Assert.Contains(
            name, (await Expect.ErrorAsync(ErrorCode.PrepareConflict, () => table.PutAsync(new(1, 5)).AsTask())).Message);

        await Db.RollbackPreparedAsync(name);
        await Db.RollbackPreparedAsync(name);

        await Expect.ErrorAsync(ErrorCode.PreparedRolledBack, () => Db.CommitPreparedAsync(name));
        await Expect.ErrorAsync(ErrorCode.PreparedExists, () => PrepareAsync(name, _ => { }));
        await table.IncrementAsync(1, "Balance", 1);
        Assert.Equal(101, (await table.GetAsync(1))!.Balance);
    }

    [Fact]
    public async Task A_rollback_that_overtakes_its_prepare_stops_it()
    {
        var name = NewName();
        await Expect.ErrorAsync(ErrorCode.PreparedNotFound, () => Db.CommitPreparedAsync(name));
        await Expect.ErrorAsync(ErrorCode.PreparedNotFound, () => Db.RollbackPreparedAsync(name));

        await Expect.ErrorAsync(ErrorCode.PreparedExists, () => PrepareAsync(name, _ => { }));
        await Expect.ErrorAsync(ErrorCode.InvalidValue, () => PrepareAsync(new string('x', 129), _ => { }));
    }

    [Fact]
    public async Task Its_reads_ranges_unique_values_and_definitions_are_held_and_nothing_else()
    {
        var (table, name) = (await NewTableAsync(new Account(1, 1), new Account(2, 2), new Account(3, 3)), NewName());
        await Db.CreateIndexAsync(table.Name, "by_balance", ["Balance"], unique: true);
        await Db.PrepareAsync(name, async tx =>
        {
            await tx.GetAsync(table, 1);
            await tx.ScanAsync(table, new() { From = 10, Before = 20 }).ToListAsync();
            await tx.ScanAsync(table, new() { Index = "by_balance", From = 500, Before = 600 }).ToListAsync();
            tx.Put(table, new(2, 77));
        });

        foreach (var row in (Account[])[new(1, 9), new(2, 9), new(15, 9), new(30, 77), new(3, 550)])
        {
            await Expect.ErrorAsync(ErrorCode.PrepareConflict, () => CommitAsync(tx => tx.Put(table, row)));
        }

        await Expect.ErrorAsync(ErrorCode.PrepareConflict, () => Db.DropTableAsync(table.Name));
        await Expect.ErrorAsync(ErrorCode.PrepareConflict, () => Db.DropIndexAsync(table.Name, "by_balance"));
        await Expect.ErrorAsync(ErrorCode.PrepareConflict, () => Db.CreateIndexAsync(table.Name, "other", ["Balance"]));
        await Db.WriteAsync(async tx => tx.Put(table, new(20, 598 + (await tx.GetAsync(table, 2))!.Balance)));

        await Db.CommitPreparedAsync(name);
        Assert.Equal("1 3 2 20", await table.ScanAsync(new() { Index = "by_balance" }).IdsAsync());
        await Db.DropTableAsync(table.Name);
    }

    [Theory]
    [InlineData(null)]
    [InlineData("by_balance")]
    public async Task A_transaction_that_read_what_a_prepared_one_will_write_cannot_be_prepared_too(string? index)
    {
        var (table, name) = (await NewAccountsAsync(), NewName());
        await Db.CreateIndexAsync(table.Name, "by_balance", ["Balance"]);
        await PrepareAsync(name, tx => tx.Put(table, new(5, 5)));
        using WriteTransaction overlaps = Db.BeginWrite(), apart = Db.BeginWrite();
        await overlaps.ScanAsync(table, new() { Index = index, Through = 5 }).ToListAsync();
        await apart.ScanAsync(table, new() { Index = index, After = 5 }).ToListAsync();

        await Expect.ErrorAsync(ErrorCode.PrepareConflict, () => overlaps.PrepareAsync(NewName()));
        await apart.PrepareAsync($"{name} reader");
        await Task.WhenAll(Db.CommitPreparedAsync(name), Db.CommitPreparedAsync($"{name} reader"));
    }

    [Fact]
    public async Task It_is_validated_when_it_is_prepared_and_then_leaves_nothing_behind()
    {
        var (table, name) = (await NewAccountsAsync(1), NewName());
        using var stale = Db.BeginWrite();
        await stale.GetAsync(table, 1);
        await table.PutAsync(new(1, 0));

        await Expect.ErrorAsync(ErrorCode.Conflict, () => stale.PrepareAsync(name));
        await Expect.ErrorAsync(ErrorCode.DuplicateKey, () => PrepareAsync(name, tx => tx.Insert(table, new(1, 1))));
        await Expect.ErrorAsync(ErrorCode.PreparedNotFound, () => Db.CommitPreparedAsync(name));
    }

    [Fact]
    public async Task Its_appends_are_numbered_at_once_and_hold_off_later_ones()
    {
        var (log, name) = (await NewTableAsync<Happening>(), NewName());
        RecordNumber? number = null;
        await PrepareAsync(name, tx => number = tx.Append(log, new(0, "prepared")));

        Assert.Equal(1, await number!.GetAsync());
        await Expect.ErrorAsync(ErrorCode.PrepareConflict, () => CommitAsync(tx => tx.Append(log, new(0, "early"))));
        await Db.RollbackPreparedAsync(name);
        Assert.Equal(2, await log.AppendAsync(new(0, "next")));
    }

    private async Task PrepareAsync(string name, Action<WriteTransaction> write)
    {
        using var tx = Db.BeginWrite();
        write(tx);
        await tx.PrepareAsync(name);
    }

    private async Task CommitAsync(Action<WriteTransaction> write)
    {
        using var tx = Db.BeginWrite();
        write(tx);
        await tx.CommitAsync();
    }

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : PreparedTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : PreparedTests(deployment);
}
