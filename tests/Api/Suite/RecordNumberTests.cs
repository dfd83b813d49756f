namespace ClusterDb.Api.Tests;

public sealed record Happening([property: Key(Serial = true)] long Number, string What);

public abstract class RecordNumberTests(Deployment deployment) : ApiTest(deployment)
{
    [Fact]
    public async Task Numbers_start_at_one_pass_explicit_keys_and_are_never_reused()
    {
        var log = await NewTableAsync<Happening>();
        Assert.Equal(1, await log.AppendAsync(new(77, "first")));
        await log.DeleteAsync(1);
        Assert.Equal(2, await log.AppendAsync(new(0, "second")));
        await log.PutAsync(new(10, "explicit"));
        await log.DeleteAsync(10);
        await log.PutAsync(new(5, "lower"));
        Assert.Equal(11, await log.AppendAsync(new(0, "last")));

        Assert.Equal("2:second 5:lower 11:last", await ShowAsync(log.ScanAsync()));
        await Db.TruncateTableAsync(log.Name);
        Assert.Equal(12, await log.AppendAsync(new(0, "after emptying")));
        await log.PutAsync(new(long.MaxValue, "the end"));
        await Expect.ErrorAsync(ErrorCode.Overflow, () => log.AppendAsync(new(0, "beyond")));
    }

    [Fact]
    public async Task Concurrent_appends_do_not_conflict_and_are_numbered_in_commit_order()
    {
        var (log, other) = (await NewTableAsync<Happening>(), await NewTableAsync(new Happening(100, "seed")));

        var commits = await Task.WhenAll(Enumerable.Range(0, 30).Select(async i =>
        {
            using var tx = Db.BeginWrite();
            RecordNumber[] numbers =
                [tx.Append(log, new(0, $"{i}a")), tx.Append(other, new(0, $"{i}")), tx.Append(log, new(0, $"{i}b"))];
            var version = await tx.CommitAsync();
            return (version, i, Numbers: await Task.WhenAll(numbers.Select(number => number.GetAsync().AsTask())));
        }));

        foreach (var (place, (_, i, numbers)) in commits.OrderBy(commit => commit.version).Index())
        {
            Assert.Equal([(2 * place) + 1, 101 + place, (2 * place) + 2], numbers);
            Assert.Equal($"{i}b", (await log.GetAsync(numbers[2]))!.What);
        }
    }

    [Fact]
    public async Task A_read_that_reaches_its_own_appends_sees_them_and_then_conflicts_with_other_appends()
    {
        var log = await NewTableAsync(new Happening(1, "old"));
        using WriteTransaction looks = Db.BeginWrite(), looksAway = Db.BeginWrite();
        looks.Append(log, new(0, "a"));
        var unseen = looksAway.Append(log, new(0, "unseen"));

        Assert.Equal("1:old 2:a", await ShowAsync(looks.ScanAsync(log)));
        Assert.Equal("old", (await looksAway.GetAsync(log, 1))!.What);
        Assert.Equal(2, await log.AppendAsync(new(0, "rival")));

        await Expect.ErrorAsync(ErrorCode.Conflict, () => looks.CommitAsync());
        await looksAway.CommitAsync();
        Assert.Equal(3, await unseen.GetAsync());
    }

    [Theory]
    [InlineData(Isolation.Serializable)]
    [InlineData(Isolation.ReadCommitted)]
    public async Task A_number_asked_for_before_the_commit_is_the_one_committed(Isolation isolation)
    {
        var (log, runs) = (await NewTableAsync<Happening>(), 0);

        await Db.WriteAsync(new WriteOptions { Isolation = isolation }, async tx =>
        {
            var parent = await tx.Append(log, new(0, "parent")).GetAsync();
            tx.Append(log, new(0, $"child of {parent}"));
            tx.Delete(log, await tx.Append(log, new(0, "withdrawn")).GetAsync());
            if (++runs == 1)
            {
                await log.AppendAsync(new(0, "rival"));
            }
        });

        await log.AppendAsync(new(0, "next"));
        Assert.Equal("1:rival 2:parent 3:child of 2 5:next", await ShowAsync(log.ScanAsync()));
    }

    [Fact]
    public async Task A_row_without_a_number_is_refused_by_every_write_but_an_append()
    {
        var log = await NewTableAsync<Happening>();
        var (row, untyped) = (new Happening(0, "new"), await Db.OpenTableAsync(log.Name));
        using var tx = Db.BeginWrite();
        var cursor = await tx.OpenCursorAsync(log);
        Func<Task>[] writes =
        [
            () => log.PutAsync(row).AsTask(), () => log.InsertAsync(row).AsTask(), () => log.CompareAndSetAsync(row, 0),
            () => log.PutManyAsync([new(1, "numbered"), row, row]), () => Task.Run(() => tx.Put(log, row)),
            () => Task.Run(() => tx.Insert(log, row)), () => cursor.InsertAsync(row).AsTask(),
            () => untyped.PutAsync(new() { ["Number"] = 0, ["What"] = "new" }).AsTask(),
            () => Db.ImportTextAsync(log.Name, "Number,What\n0,a\n0,b\n", new() { Upsert = true }),
        ];

        foreach (var write in writes)
        {
            Assert.Contains("append it", (await Expect.ErrorAsync(ErrorCode.InvalidValue, write)).Message);
        }

        await Expect.ErrorAsync(ErrorCode.InvalidValue, () => untyped.PutAsync(new() { ["What"] = "new" }).AsTask());
        await tx.CommitAsync();
        await Db.ImportTextAsync(log.Name, "What\nfirst\nsecond\n");
        Assert.Equal("1:first 2:second", await ShowAsync(log.ScanAsync()));
    }

    [Fact]
    public async Task Writing_an_older_row_after_an_append_does_not_conflict_with_other_appends()
    {
        var log = await NewTableAsync(new Happening(1, "old"));
        using var tx = Db.BeginWrite();
        await tx.GetVersionAsync();
        tx.Append(log, new(0, "own"));
        tx.Delete(log, 1);
        await log.AppendAsync(new(0, "rival"));

        await tx.CommitAsync();
        Assert.Equal("2:rival 3:own", await ShowAsync(log.ScanAsync()));
    }

    [Fact]
    public async Task Only_a_table_with_a_serial_key_takes_appends()
    {
        var untyped = await Db.CreateTableAsync(
            NewName(), new TableSchema([Column.Parse("n:serial"), Column.Parse("x:int32")], "n"));
        var accounts = await NewAccountsAsync();
        var row = new Row { ["x"] = 5 };

        Assert.Equal(1, await untyped.AppendAsync(row));
        Assert.Equal(("""{"x":5}""", """{"n":1,"x":5}"""), (row.ToJson(), (await untyped.GetAsync(1))!.ToJson()));
        Assert.Equal("n:serial,x:int32 key n", (await Db.DescribeTableAsync(untyped.Name)).Schema.ToString());
        await Expect.ErrorAsync(ErrorCode.InvalidRequest, () => accounts.AppendAsync(new(0, 1)));
        Assert.Throws<ClusterDbException>(() => new TableSchema(untyped.Schema.Columns, "n", "x"));
    }

    [Fact]
    public async Task A_row_that_was_never_committed_has_no_number()
    {
        var log = await NewTableAsync<Happening>();
        var tx = Db.BeginWrite();
        var number = tx.Append(log, new(0, "dropped"));
        tx.Dispose();

        await Assert.ThrowsAsync<InvalidOperationException>(() => number.GetAsync().AsTask());
    }

    internal static async Task<string> ShowAsync(IAsyncEnumerable<Happening> rows) =>
        string.Join(' ', await rows.Select(row => $"{row.Number}:{row.What}").ToListAsync());

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : RecordNumberTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : RecordNumberTests(deployment);
}
