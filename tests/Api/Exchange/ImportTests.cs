using static ClusterDb.Api.Tests.Exchanges;

namespace ClusterDb.Api.Tests;

public abstract class ImportTests(Deployment deployment) : ApiTest(deployment)
{
    private const string Texts = "id:int64,text:string";
    private static readonly ImportOptions Batch = new() { Batch = true };

    [Fact]
    public async Task A_new_table_is_out_of_sight_until_it_is_whole_and_a_bad_last_line_leaves_nothing()
    {
        var (name, bulk) = (NewName(), Bulk(1, 700));
        var options = new ImportOptions
        {
            Key = ["id"],
            Progress =
                new Meanwhile(async () => Assert.DoesNotContain(name, (await Db.ListTablesAsync()).Select(table => table.Name))),
        };

        await RefusedAsync(
            ErrorCode.DuplicateKey,
            "Line 702, column 'id': '7' is the key",
            () => Db.ImportTextAsync(name, bulk + "7,again", options));
        await Expect.ErrorAsync(ErrorCode.TableNotFound, () => Db.DescribeTableAsync(name));

        var result = await Db.ImportTextAsync(name, bulk, options);
        Assert.Equal((700, 700, true), (result.Rows, await Db.CountAsync(name), result.Tables[0].IsNew));
        await Expect.ErrorAsync(ErrorCode.TableNotFound, () => Db.OpenTableAsync(name, ReadOptions.AsOf(result.Version - 1)));
    }

    [Theory]
    [InlineData("")]
    [InlineData("9,z")]
    public async Task Duplicates_name_their_line_and_change_nothing_and_upsert_takes_the_last(string before)
    {
        var name = await Db.DefineAsync(Texts);
        await Db.CreateIndexAsync(name, "by_text", ["text"], unique: true);
        await Db.ImportTextAsync(name, $"id,text\n{before}");
        var shown = await Db.ShowAsync(name);

        await RefusedAsync(
            ErrorCode.DuplicateKey, "Line 4, column 'id': '1'", () => Db.ImportTextAsync(name, "id,text\n1,a\n2,b\n1,c\n3,b"));
        await RefusedAsync(
            ErrorCode.DuplicateKey, "Line 4, column 'text': 'a'", () => Db.ImportTextAsync(name, "id,text\n1,a\n2,b\n3,a\n2,c"));
        await RefusedAsync(
            ErrorCode.InvalidValue, "Line 3, column 'id': 'x'", () => Db.ImportTextAsync(name, "id,text\n1,a\nx,b"));
        Assert.Equal(shown, await Db.ShowAsync(name));

        await Db.ImportTextAsync(name, "id,text\n1,a\n9,b\n1,c", new() { Upsert = true });
        Assert.Equal("1|c / 9|b", await Db.ShowAsync(name));
        await RefusedAsync(
            ErrorCode.DuplicateKey, "Line 3, column 'id': '9'", () => Db.ImportTextAsync(name, "id,text\n2,d\n9,e"));
        await RefusedAsync(
            ErrorCode.DuplicateKey, "index 'by_text'", () => Db.ImportTextAsync(name, "id,text\n2,c", new() { Upsert = true }));
    }

    [Fact]
    public async Task It_fails_rather_than_lose_a_write_or_a_table_that_came_meanwhile()
    {
        var (accounts, name) = (await NewAccountsAsync(), NewName());
        ImportOptions During(Func<Task> work) => new() { Progress = new Meanwhile(work) };

        await RefusedAsync(ErrorCode.ImportConflict, "written to", () => Db.ImportTextAsync(
            accounts.Name, "id,balance\n1,1", During(async () => await accounts.PutAsync(new(5, 5)))));
        await RefusedAsync(ErrorCode.ImportConflict, "created", () => Db.ImportTextAsync(
            name, "id,balance\n1,1", During(() => Db.CreateTableAsync<Account>(name))));
        await RefusedAsync(ErrorCode.ImportConflict, "changed", () => Db.ImportTextAsync(
            name, "id,balance\n1,1", During(() => Db.CreateIndexAsync(name, "by_balance", ["Balance"]))));

        Assert.Equal(("5|5", ""), (await Db.ShowAsync(accounts.Name), await Db.ShowAsync(name)));
    }

    [Fact]
    public async Task A_transaction_that_saw_the_table_empty_runs_again()
    {
        var (accounts, totals, runs) = (await NewAccountsAsync(), await NewAccountsAsync(), 0);

        await Db.WriteAsync(async tx =>
        {
            var count = await tx.ScanAsync(accounts).CountAsync();
            if (runs++ == 0)
            {
                await Db.ImportTextAsync(accounts.Name, "id,balance\n1,1\n2,2");
            }

            tx.Put(totals, new(1, count));
        });

        Assert.Equal("1|2", await Db.ShowAsync(totals.Name));
    }

    [Fact]
    public async Task A_watch_gets_the_import_as_one_change_and_goes_on()
    {
        var (accounts, name) = (await NewAccountsAsync(), NewName());
        var start = await (await NewAccountsAsync()).PutAsync(new(1, 1));
        await using var waiting = accounts.WatchAsync(start).GetAsyncEnumerator();
        var first = waiting.MoveNextAsync().AsTask();

        var imported = await Db.ImportTextAsync(accounts.Name, "id,balance\n2,20\n1,10");
        var written = await accounts.PutAsync(new(3, 30));
        var created = await Db.ImportTextAsync(name, "Id,Balance\n4,4.5", new() { Key = ["Id"] });

        Assert.True(await first.WaitAsync(Wait.Limit));
        Assert.Equal((imported.Version, "1 2"), Describe(waiting.Current));
        Assert.True(await waiting.MoveNextAsync());
        Assert.Equal((written, "3"), Describe(waiting.Current));
        Assert.Equal(
            (created.Version, "4"), Describe(await (await Db.OpenTableAsync<Account>(name)).WatchAsync(start).FirstAsync()));

        static (long, string) Describe(TableChange<Account> change) =>
            (change.Version, string.Join(' ', change.Rows.Select(row => row.Row.Id)));
    }

    [Fact]
    public async Task Record_numbers_go_on_after_the_imported_ones_and_are_never_given_twice()
    {
        var name = await Db.DefineAsync("n:serial,text:string");
        await Db.CreateIndexAsync(name, "by_text", ["text"], unique: true);

        await Db.ImportTextAsync(name, "n,text\n,a\n40,b\n,c");
        await Db.ImportTextAsync(name, "text\nd");
        await RefusedAsync(ErrorCode.DuplicateKey, "Line 3, column 'text': 'a'", () => Db.ImportTextAsync(name, "text\ne\na\nf"));
        Assert.Equal("1|a / 40|b / 41|c / 42|d", await Db.ShowAsync(name));

        await Db.TruncateTableAsync(name);
        await Db.ImportTextAsync(name, "n,text\n1,x", new() { RenewIds = true });
        await Db.ImportTextAsync(name, "text\ny");
        Assert.Equal("43|x / 44|y", await Db.ShowAsync(name));
    }

    [Fact]
    public async Task Steps_go_on_after_a_mended_line_store_each_row_once_and_refuse_another_file()
    {
        // Nothing but the note can tell which rows of this table are stored, since the file has no keys.
        var (name, bulk) = (await Db.DefineAsync("n:serial,id:int32,text:string"), Bulk(1, 700));
        await RefusedAsync(ErrorCode.InvalidValue, "rows are stored", () => Db.ImportTextAsync(name, bulk + "oops,a", Batch));
        var stored = await Db.CountAsync(name);
        Assert.InRange(stored, 1, 699);

        await Expect.ErrorAsync(ErrorCode.DifferentFile, () => Db.ImportTextAsync(name, Bulk(2, 700), Batch));
        await Expect.ErrorAsync(ErrorCode.DifferentFile, () => Db.ImportTextAsync(name, Bulk(1, 3), Batch));
        Assert.Equal(stored, (await Db.ImportTextAsync(name, bulk + "701,a", Batch)).ResumedRows);
        Assert.Equal(701, (await Db.ImportTextAsync(name, bulk + "701,a", Batch)).ResumedRows);
        var rows = await (await Db.OpenTableAsync(name)).ScanAsync().ToListAsync();
        Assert.Equal(Enumerable.Range(1, 701), rows.Select(row => row.Get<int>("id")));

        Assert.Equal(0, (await Db.ImportTextAsync(name, Bulk(702, 2), Batch)).ResumedRows);
        await Db.ImportTextAsync(name, Bulk(702, 2), Batch with { Restart = true });
        Assert.Equal(705, await Db.CountAsync(name));
    }

    [Fact]
    public async Task Of_two_runs_in_steps_at_once_only_one_stores_the_rows()
    {
        var name = await Db.DefineAsync("n:serial,text:string");
        var rival = new Meanwhile(() => Db.ImportTextAsync(name, "text\na", Batch));

        await Expect.ErrorAsync(
            ErrorCode.ImportConflict, () => Db.ImportTextAsync(name, "text\na", Batch with { Progress = rival }));

        Assert.Equal("1|a", await Db.ShowAsync(name));
    }

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : ImportTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : ImportTests(deployment);
}
