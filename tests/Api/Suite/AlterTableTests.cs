namespace ClusterDb.Api.Tests;

public abstract class AlterTableTests(Deployment deployment) : ApiTest(deployment)
{
    [Fact]
    public async Task A_renamed_table_keeps_rows_and_indexes_and_frees_its_name()
    {
        var (old, other, name) = (await NewTableAsync(new Member(1, 30)), await NewAccountsAsync(), NewName());
        await Expect.ErrorAsync(ErrorCode.TableExists, () => Db.RenameTableAsync(old.Name, other.Name));
        await Expect.ErrorAsync(ErrorCode.InvalidSchema, () => Db.RenameTableAsync(old.Name, ""));
        using var earlier = Db.BeginRead();
        await earlier.GetVersionAsync();

        await Db.RenameTableAsync(old.Name, name);

        var renamed = await Db.OpenTableAsync<Member>(name);
        await Expect.ErrorAsync(ErrorCode.TableNotFound, async () => await old.PutAsync(new(2, 2)));
        await Db.CreateTableAsync<Member>(old.Name);
        await old.PutAsync(new(3, 3));
        Assert.Equal(new(1, 30), await earlier.GetAsync(old, 1));
        Assert.Equal([new(1, 30)], await renamed.ScanAsync(new() { Index = "Age" }).ToListAsync());
    }

    [Fact]
    public async Task Truncating_empties_rows_and_indexes_but_not_an_earlier_snapshot()
    {
        var table = await NewTableAsync<Member>(new(1, 30, "a"), new(2, 40, "b"));
        using var earlier = Db.BeginRead();
        using var reader = Db.BeginWrite();
        await earlier.GetVersionAsync();
        reader.Put(table, (await reader.GetAsync(table, 1))! with { Id = 9, Mail = null });

        await Db.TruncateTableAsync(table.Name);

        await Expect.ErrorAsync(ErrorCode.SchemaChanged, () => reader.CommitAsync());
        await table.PutAsync(new(3, 50, "a"));
        await Expect.ErrorAsync(ErrorCode.DuplicateKey, async () => await table.PutAsync(new(4, 50, "a")));
        Assert.Equal([new(3, 50, "a")], await table.ScanAsync(new() { Index = "Age" }).ToListAsync());
        Assert.Equal(2, await earlier.ScanAsync(table, new() { Index = "Age" }).CountAsync());
    }

    [Fact]
    public async Task Columns_come_and_go_and_a_name_used_again_starts_empty()
    {
        var typed = await NewAccountsAsync(1);
        var rows = await Db.OpenTableAsync(typed.Name);

        await Db.AddColumnAsync(rows.Name, Column.Parse("note:string?"));
        await rows.PutAsync(new Row { ["Id"] = 2, ["Balance"] = 5, ["note"] = "new" });
        Assert.Equal("""{"Id":1,"Balance":100,"note":null}""", $"{await rows.GetAsync(1)}");
        using var earlier = Db.BeginRead();
        await earlier.GetVersionAsync();

        await Db.DropColumnAsync(rows.Name, "note");
        await Db.AddColumnAsync(rows.Name, Column.Parse("note:int32?"));

        Assert.Equal("""{"Id":2,"Balance":5,"note":null}""", $"{await rows.GetAsync(2)}");
        Assert.Equal("""{"Id":2,"Balance":5,"note":"new"}""", $"{await earlier.GetAsync(rows, 2)}");
        Assert.Equal(new(2, 5), await typed.GetAsync(2));
        await Db.DropColumnAsync(rows.Name, "Balance");
        await Expect.ErrorAsync(ErrorCode.InvalidSchema, async () => await typed.GetAsync(2));
        await Expect.ErrorAsync(ErrorCode.InvalidSchema, async () => await typed.PutAsync(new(3, 3)));
    }

    [Fact]
    public async Task A_delegate_runs_again_when_a_column_comes_under_it()
    {
        var (table, runs) = (await NewAccountsAsync(1), 0);

        await Db.WriteAsync(async tx =>
        {
            var account = (await tx.GetAsync(table, 1))!;
            if (++runs == 1)
            {
                await Db.AddColumnAsync(table.Name, Column.Parse("note:string?"));
            }

            tx.Put(table, account with { Balance = account.Balance + 1 });
        });

        Assert.Equal((2, 101), (runs, (await table.GetAsync(1))!.Balance));
    }

    [Fact]
    public async Task A_transaction_never_mixes_two_definitions_and_an_edit_finds_a_new_column()
    {
        var table = await NewAccountsAsync(1);
        using var tx = Db.BeginWrite();
        tx.Put(table, new(2, 2));

        await Db.AddColumnAsync(table.Name, Column.Parse("hits:int32?"));
        await table.IncrementAsync(1, "hits", 1);

        await Expect.ErrorAsync(ErrorCode.SchemaChanged, async () => await tx.GetAsync(table, 2));
    }

    [Fact]
    public async Task Changes_that_would_break_a_table_are_refused()
    {
        var name = (await NewTableAsync<Member>()).Name;

        await Expect.ErrorAsync(ErrorCode.InvalidSchema, () => Db.AddColumnAsync(name, Column.Parse("note:string")));
        await Expect.ErrorAsync(ErrorCode.InvalidSchema, () => Db.AddColumnAsync(name, Column.Parse("Score:string?")));
        await Expect.ErrorAsync(ErrorCode.InvalidSchema, () => Db.DropColumnAsync(name, "Id"));
        await Expect.ErrorAsync(ErrorCode.InvalidSchema, () => Db.DropColumnAsync(name, "Age"));
        await Expect.ErrorAsync(ErrorCode.ColumnNotFound, () => Db.DropColumnAsync(name, "note"));
        await Expect.ErrorAsync(ErrorCode.TableNotFound, () => Db.TruncateTableAsync(NewName()));
        await Expect.ErrorAsync(ErrorCode.TableNotFound, () => Db.GetTableStatisticsAsync(NewName()));

        Assert.Equal(1, (await Db.DescribeTableAsync(name)).SchemaVersion);
    }

    [Fact]
    public async Task A_small_table_is_counted_exactly_and_compacting_brings_it_to_disk()
    {
        var table = await NewAccountsAsync(Enumerable.Range(1, 1000));
        await table.DeleteAsync(1000);

        var statistics = await Db.GetTableStatisticsAsync(table.Name);
        await Db.CompactTableAsync(table.Name);

        Assert.Equal((999, false, 0), (statistics.Rows, statistics.IsEstimate, statistics.Bytes % 999));
        await Wait.UntilAsync(async () => (await Db.GetTableStatisticsAsync(table.Name)).DiskBytes > 0);
        Assert.Equal(999, await table.ScanAsync().CountAsync());
    }

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : AlterTableTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : AlterTableTests(deployment);
}
