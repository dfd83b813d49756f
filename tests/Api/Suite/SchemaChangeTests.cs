namespace ClusterDb.Api.Tests;

public abstract class SchemaChangeTests(Deployment deployment) : ApiTest(deployment)
{
    public enum Colors
    {
        Red,
    }

    public enum MoreColors
    {
        Red,
        Blue,
    }

    public enum MovedColors
    {
        Blue,
        Red,
    }

    [Fact]
    public async Task Old_rows_have_an_added_column_s_default_in_reads_queries_and_indexes()
    {
        var table = await NewAccountsAsync(1, 2);

        await Db.AddColumnAsync(table.Name, Column.Parse("Tier:int32").WithDefault(4));
        await Db.CreateIndexAsync(table.Name, "tier", ["Tier"]);

        var rows = await Db.OpenTableAsync(table.Name);
        await rows.IncrementAsync(2, "Tier", 1);
        Assert.Equal(4, (await rows.GetAsync(1))!["Tier"]);
        var descending = await rows.ScanAsync(new() { Index = "tier", Descending = true }).ToListAsync();
        Assert.Equal([2L, 1L], descending.Select(row => row["Id"]));
        Assert.Equal(1L, Assert.Single(await rows.Where("Tier = 4").ToListAsync())["Id"]);
        await table.PutAsync(new(3, 0));
        await Expect.ErrorAsync(ErrorCode.DuplicateKey, () => Db.CreateIndexAsync(table.Name, "once", ["Tier"], unique: true));
    }

    [Fact]
    public async Task The_key_and_indexes_follow_a_rename_and_the_old_name_stays_taken()
    {
        var table = await NewTableAsync(new Narrow(1, 5));

        await Db.RenameColumnAsync(table.Name, "Id", "Number");
        await Db.RenameColumnAsync(table.Name, "Code", "Pin");
        await Db.RenameColumnAsync(table.Name, "Code", "Pin");
        await (await Db.CreateTableAsync<Narrow>(table.Name)).PutAsync(new(2, 3));

        var described = await Db.DescribeTableAsync(table.Name);
        Assert.Equal(("Number:int32,Pin:int32 key Number", 3), (described.Schema.ToString(), described.SchemaVersion));
        Assert.Equal("Code (Pin) unique", Assert.Single(described.Indexes).ToString());
        Assert.Equal([new(2, 3), new(1, 5)], await table.ScanAsync(new() { Index = "Code" }).ToListAsync());
        await Expect.ErrorAsync(ErrorCode.InvalidSchema, () => Db.AddColumnAsync(table.Name, Column.Parse("Code:int32?")));
        await Expect.ErrorAsync(ErrorCode.InvalidSchema, () => Db.DropColumnAsync(table.Name, "Code"));
        await Expect.ErrorAsync(ErrorCode.InvalidSchema, () => Db.DropColumnAsync(table.Name, "Id"));
    }

    [Fact]
    public async Task A_unique_index_constrains_and_serves_throughout_the_widening_of_its_column()
    {
        var narrow = await NewTableAsync(Enumerable.Range(1, 3000).Select(id => new Narrow(id, -id)));

        var widening = Db.CreateTableAsync<Wide>(narrow.Name);
        do
        {
            await Expect.ErrorAsync(ErrorCode.DuplicateKey, async () => await narrow.PutAsync(new(0, -3000)));
            Assert.Equal([new(7, -7)], await narrow.Where(row => row.Code == -7).ToListAsync());
        }
        while (!widening.IsCompleted);

        var wide = await widening;
        await wide.PutManyAsync([new(-1, long.MinValue), new(-2, null)]);
        await Expect.ErrorAsync(ErrorCode.DuplicateKey, async () => await wide.PutAsync(new(0, -1)));
        var ordered = await wide.ScanAsync(new() { Index = "Code" }).Select(row => row.Id).ToListAsync();
        Assert.Equal([-2, -1, .. Enumerable.Range(1, 3000).Reverse()], ordered);
        Assert.Single((await Db.DescribeTableAsync(narrow.Name)).AllIndexes);
    }

    [Fact]
    public async Task A_path_leads_to_a_nested_member()
    {
        var name = NewName();
        await Db.CreateTableAsync(
            name, new([Column.Parse("k:int32"), Column.Parse("l:list<object{n:int8,t:list<uint8>}>")], "k"));

        await Db.RenameColumnAsync(name, "l[].n", "count");
        await Db.WidenColumnAsync(name, "l[].n", "int64");
        await Db.WidenColumnAsync(name, "l[].t[]", "uint16?");
        await Db.WidenColumnAsync(name, "l", "?");

        Assert.Equal("list<object{count:int64,t:list<uint16?>}>?", (await Db.DescribeTableAsync(name)).Schema["l"].TypeName);
        await Expect.ErrorAsync(ErrorCode.ColumnNotFound, () => Db.WidenColumnAsync(name, "l[].none", "int64"));
        await Expect.ErrorAsync(ErrorCode.InvalidSchema, () => Db.RenameColumnAsync(name, "l[].t", "n"));
    }

    [Theory]
    [InlineData("k:int64,n:int32,s:string?", "part of the key")]
    [InlineData("k:int32,n:int16,s:string?", "cannot change from int32 to int16")]
    [InlineData("k:int32,n:uint64,s:string?", "cannot change from int32 to uint64")]
    [InlineData("k:int32,n:int32,s:string", "cannot change from string? to string")]
    [InlineData("k:int32,m:int32,s:string?", "must keep its place")]
    [InlineData("k:int32,n:int32", "cannot be removed")]
    [InlineData("k:int32,n:int32,s:string?,t:int32", "must be nullable or have a default")]
    public async Task Replicas_refuse_a_schema_under_which_stored_rows_would_change(string columns, string reason)
    {
        var table = (await Db.CreateTableAsync(NewName(), Schema("k:int32,n:int32,s:string?"))).Handle.Description;
        var change = new AlterTableCommand(table.Name, Alteration.Redefine) { Redefinition = new(table.Ref, Schema(columns)) };

        var error = await Expect.ErrorAsync(
            ErrorCode.InvalidSchema, () => new TableDirectory(Db.Requester).AlterAsync(change, CancellationToken.None));

        Assert.Contains(reason, error.Message);

        static TableSchema Schema(string columns) => new(columns.Split(',').Select(Column.Parse), "k");
    }

    [Fact]
    public async Task A_class_that_no_change_could_fit_is_refused_by_name_and_changes_nothing()
    {
        var name = (await NewTableAsync<Narrow>()).Name;

        await RefusedAsync<Renumbered>("its key is Number");
        await RefusedAsync<Textual>("Code is string");
        await RefusedAsync<Account>("share only the key");
        await RefusedAsync<Bare>("unique index 'Code'");
        await RefusedAsync<WideKey>("swap the two");

        async Task RefusedAsync<T>(string reason)
            where T : class
        {
            var error = await Expect.ErrorAsync(ErrorCode.InvalidSchema, () => Db.CreateTableAsync<T>(name));
            Assert.Contains(reason, error.Message);
            Assert.Equal(1, (await Db.DescribeTableAsync(name)).SchemaVersion);
        }
    }

    [Fact]
    public async Task An_enum_gains_names_but_none_gets_another_number()
    {
        var name = (await NewTableAsync<Painted<Colors>>()).Name;

        await Db.CreateTableAsync<Painted<MoreColors>>(name);
        var again = await Db.CreateTableAsync<Painted<Colors>>(name);

        Assert.Equal(["Red", "Blue"], again.Schema["Color"].Enum!.Values.Select(each => each.Key));
        await Expect.ErrorAsync(ErrorCode.InvalidSchema, () => Db.CreateTableAsync<Painted<MovedColors>>(name));
    }

    [Fact]
    public async Task Retired_members_of_every_type_get_their_zero()
    {
        string[] types =
        [
            .. ValueCodec.All.Select(codec => codec.Name), "list<int32>", "map<string,int32>",
            "object{a:int32,b:string?,c:oneof{deep:object{d:parent<3>},flat:object{e:uuid}}}",
        ];
        var columns = types.Select((type, at) => Column.Parse($"c{at}", type));
        var rows = await Db.CreateTableAsync(NewName(), new([Column.Parse("Id:int32"), .. columns], "Id"));

        await (await Db.CreateTableAsync<Bare>(rows.Name)).InsertAsync(new(1));

        var row = (await rows.GetAsync(1))!;
        Assert.All(columns, column => Assert.NotNull(row[column.Name]));
        Assert.Equal((0, "", 0m), (row["c3"], row["c12"], row["c11"]));
    }

    [Fact]
    public async Task Handles_follow_a_swap_while_snapshots_do_not_and_watches_end()
    {
        var (first, second) = (await NewAccountsAsync(1), await NewAccountsAsync(2));
        using var earlier = Db.BeginRead();
        await using var watch = first.WatchAsync(await earlier.GetVersionAsync()).GetAsyncEnumerator();
        await first.PutAsync(new(3, 0));

        await Db.SwapTablesAsync(first.Name, second.Name);
        await second.PutAsync(new(4, 0));

        Assert.Equal(("2", "1 3 4"), (await first.ScanAsync().IdsAsync(), await second.ScanAsync().IdsAsync()));
        Assert.Equal("1", await earlier.ScanAsync(first).IdsAsync());
        Assert.True(await watch.MoveNextAsync());
        Assert.Equal(3, Assert.Single(watch.Current.Rows).Row.Id);
        var end = await Expect.ErrorAsync(ErrorCode.TableNotFound, async () => await watch.MoveNextAsync());
        Assert.Contains("swapped", end.Message);
    }

    [Theory]
    [InlineData("scan")]
    [InlineData("query")]
    public async Task A_transaction_that_found_nothing_in_an_index_does_not_commit_after_a_swap(string way)
    {
        var (first, second) = (await NewTableAsync(new Narrow(1, 5)), await NewTableAsync(new Narrow(1, 6)));
        var other = await NewAccountsAsync(1);
        using var tx = Db.BeginWrite();
        Assert.Empty(way == "scan"
            ? await tx.ScanAsync(first, new() { Index = "Code", Prefix = 6 }).ToListAsync()
            : await tx.Query(first).Where(row => row.Code == 6).ToListAsync());
        tx.Put(other, new(2, 0));

        await Db.SwapTablesAsync(first.Name, second.Name);

        await Expect.ErrorAsync(ErrorCode.SchemaChanged, async () => await tx.CommitAsync());
    }

    [Fact]
    public async Task Dropping_a_former_name_does_not_drop_the_renamed_column()
    {
        var table = await NewTableAsync(new Textual(1, "kept"));
        await Db.RenameColumnAsync(table.Name, "Code", "Pin");

        var error = await Expect.ErrorAsync(ErrorCode.InvalidSchema, () => Db.DropColumnAsync(table.Name, "Code"));

        Assert.Contains("'Pin'", error.Message);
        Assert.Equal(new(1, "kept"), await table.GetAsync(1));
    }

    [Fact]
    public async Task A_swap_needs_two_tables_that_no_prepared_transaction_uses()
    {
        var (first, second) = (await NewAccountsAsync(1), await NewAccountsAsync(2));
        await Db.PrepareAsync(second.Name, async tx => tx.Put(second, (await tx.GetAsync(second, 2))!));

        await Expect.ErrorAsync(ErrorCode.PrepareConflict, () => Db.SwapTablesAsync(first.Name, second.Name));
        await Expect.ErrorAsync(ErrorCode.InvalidRequest, () => Db.SwapTablesAsync(first.Name, first.Name));
        await Expect.ErrorAsync(ErrorCode.TableNotFound, () => Db.SwapTablesAsync(first.Name, NewName()));
        await Db.RollbackPreparedAsync(second.Name);
    }

    public sealed record Narrow([property: Key] int Id, [property: Indexed(Unique = true)] int Code);

    public sealed record Wide([property: Key] int Id, [property: Indexed(Unique = true)] long? Code);

    public sealed record WideKey([property: Key] long Id, int Code);

    public sealed record Bare([property: Key] int Id);

    public sealed record Renumbered([property: Key] int Number, int Code);

    public sealed record Textual([property: Key] int Id, string Code);

    public sealed record Painted<T>([property: Key] int Id, T Color)
        where T : struct;

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : SchemaChangeTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : SchemaChangeTests(deployment);
}
