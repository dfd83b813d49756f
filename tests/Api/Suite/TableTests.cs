namespace ClusterDb.Api.Tests;

public abstract class TableTests(Deployment deployment) : ApiTest(deployment)
{
    private static readonly TableSchema People = new(
        [Column.Parse("id:int64"), Column.Parse("name:string"), Column.Parse("age:int32?")], "id");

    [Fact]
    public async Task A_table_is_created_listed_described_and_dropped()
    {
        var name = NewName();
        var table = await Db.CreateTableAsync<Account>(name);

        Assert.Equal("Id:int64,Balance:decimal key Id", $"{(await Db.DescribeTableAsync(name)).Schema}");
        Assert.Equal(table.Schema, Assert.Single(await Db.ListTablesAsync(), listed => listed.Name == table.Name).Schema);

        await Db.DropTableAsync(name);

        Assert.DoesNotContain(await Db.ListTablesAsync(), listed => listed.Name == name);
        Func<Task>[] calls =
        [
            () => Db.OpenTableAsync(name),
            () => Db.DropTableAsync(name),
            async () => await table.GetAsync(1),
            async () => await table.PutAsync(new(1, 1)),
            () => table.ScanAsync().IdsAsync(),
            () => Db.IncrementAsync(table),
        ];
        foreach (var call in calls)
        {
            Assert.Contains(name, (await Expect.ErrorAsync(ErrorCode.TableNotFound, call)).Message);
        }
    }

    [Fact]
    public async Task Creating_is_idempotent_even_in_a_race_but_refuses_another_definition()
    {
        var name = NewName();
        var tables = await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => Task.Run(() => Db.CreateTableAsync(name, People))));
        await tables[0].PutAsync(new Row { ["id"] = 1, ["name"] = "Ann" });

        Assert.NotNull(await (await Db.CreateTableAsync(name, People)).GetAsync(1));
        await Expect.ErrorAsync(
            ErrorCode.TableExists, () => Db.CreateTableAsync(name, new TableSchema([Column.Parse("id:int64")], "id")));
        await Expect.ErrorAsync(ErrorCode.InvalidSchema, () => Db.CreateTableAsync<Account>(name));
        await Expect.ErrorAsync(ErrorCode.InvalidSchema, () => Db.CreateTableAsync<Account>(""));
    }

    [Fact]
    public async Task Records_and_untyped_rows_are_views_of_the_same_table()
    {
        var rows = await Db.CreateTableAsync(NewName(), People);
        var people = await Db.OpenTableAsync<Person>(rows.Name);

        await rows.PutAsync(new Row { ["id"] = 1, ["name"] = "Ann", ["age"] = 30 });
        var version = await people.PutAsync(new("Bob", 2, null));

        Assert.Equal(new Person("Ann", 1, 30), await people.GetAsync(1));
        var bob = await rows.GetAsync(2);
        Assert.Equal(("""{"id":2,"name":"Bob","age":null}""", version), (bob!.ToJson(), bob.Version));
    }

    [Fact]
    public async Task A_row_or_key_that_does_not_fit_is_refused_by_column()
    {
        var rows = await Db.CreateTableAsync(NewName(), People);
        var people = await Db.OpenTableAsync<Person>(rows.Name);

        await Expect.ErrorAsync(
            ErrorCode.ColumnNotFound, async () => await rows.PutAsync(new Row { ["id"] = 1, ["nmae"] = "Ann" }));
        await Expect.ErrorAsync(ErrorCode.InvalidValue, async () => await rows.GetAsync("one"));
        await Expect.ErrorAsync(ErrorCode.InvalidValue, async () => await rows.GetAsync((1, 2)));
        await Expect.ErrorAsync(ErrorCode.InvalidValue, async () => await rows.GetAsync(default));
        var error = await Expect.ErrorAsync(ErrorCode.InvalidValue, async () => await people.PutAsync(new(null!, 1, 2)));

        Assert.Contains("'name'", error.Message);
        Assert.Empty(await rows.ScanAsync().ToListAsync());
    }

    [Theory]
    [InlineData("get")]
    [InlineData("put")]
    [InlineData("delete")]
    [InlineData("scan")]
    [InlineData("transaction")]
    [InlineData("blind transaction")]
    public async Task An_outdated_handle_follows_a_table_that_was_created_again(string firstUse)
    {
        var table = await NewAccountsAsync(1, 2);
        await Db.DropTableAsync(table.Name);
        var fresh = await Db.CreateTableAsync(table.Name, new([Column.Parse("balance:decimal"), Column.Parse("id:int64")], "id"));
        await fresh.PutAsync(new Row { ["id"] = 1, ["balance"] = 7 });

        await (firstUse switch
        {
            "get" => table.GetAsync(1).AsTask(),
            "put" => table.PutAsync(new(1, 8)).AsTask(),
            "delete" => table.DeleteAsync(2).AsTask(),
            "scan" => table.ScanAsync().IdsAsync(),
            "transaction" => Db.IncrementAsync(table),
            _ => (Task)table.PutManyAsync([new(1, 8)]),
        });

        Assert.Equal(fresh.Schema, table.Schema);
        Assert.Equal([new(1, firstUse is "get" or "delete" or "scan" ? 7 : 8)], await table.ScanAsync().ToListAsync());
    }

    [Fact]
    public async Task An_outdated_handle_never_misreads_a_table_that_no_longer_fits()
    {
        var table = await NewAccountsAsync(1);
        await Db.DropTableAsync(table.Name);
        await Db.CreateTableAsync(table.Name, People);

        await Expect.ErrorAsync(ErrorCode.InvalidSchema, async () => await table.GetAsync(1));
        await Expect.ErrorAsync(ErrorCode.InvalidSchema, async () => await table.PutAsync(new(1, 1)));
    }

    [Fact]
    public async Task A_delegate_runs_again_to_see_a_table_that_is_newer_than_its_snapshot()
    {
        var (name, runs) = (NewName(), 0);

        await Db.ReadAsync(async tx =>
        {
            runs++;
            await tx.GetVersionAsync();
            return await tx.GetAsync(await Db.CreateTableAsync<Account>(name), 1);
        });

        Assert.Equal(2, runs);
    }

    private sealed record Person(string Name, long Id, int? Age);

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : TableTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : TableTests(deployment);
}
