namespace ClusterDb.Api.Tests;

public sealed record Member(
    [property: Key] int Id, [property: Indexed] int? Age, [property: Indexed(Unique = true)] string? Mail = null, int Score = 0);

public abstract class IndexTests(Deployment deployment) : ApiTest(deployment)
{
    private static readonly ScanOptions ByAge = new() { Index = nameof(Member.Age) };

    [Fact]
    public async Task A_scan_follows_the_index_with_nulls_first_and_ties_by_key()
    {
        var table = await NewTableAsync<Member>(new(1, 30), new(2, 20), new(3, null), new(4, 30), new(5, 40));

        Assert.Equal("3 2 1 4 5", await IdsAsync(table.ScanAsync(ByAge)));
        Assert.Equal("5 4 1", await IdsAsync(table.ScanAsync(ByAge with { Descending = true, Limit = 3 })));
        Assert.Equal("1 4", await IdsAsync(table.ScanAsync(ByAge with { Prefix = 30 })));
        Assert.Equal("3", await IdsAsync(table.ScanAsync(ByAge with { Prefix = new RowKey([null]) })));
        Assert.Equal("2 1 4", await IdsAsync(table.ScanAsync(ByAge with { From = 20, Before = 40 })));
        Assert.Equal("4 5", await IdsAsync(table.ScanAsync(ByAge with { After = (30, 1) })));
        await Expect.ErrorAsync(ErrorCode.IndexNotFound, () => IdsAsync(table.ScanAsync(new() { Index = "age" })));
    }

    [Fact]
    public async Task A_scan_in_a_transaction_agrees_with_its_own_writes()
    {
        var random = new Random(5);
        var rows = Enumerable.Range(0, 300).ToDictionary(id => id, id => new Member(id, random.Next(20)));
        var table = await NewTableAsync<Member>(rows.Values);
        using var tx = Db.BeginWrite();
        for (var step = 0; step < 150; step++)
        {
            var id = random.Next(350);
            if (random.Next(3) == 0)
            {
                rows.Remove(id);
                tx.Delete(table, id);
            }
            else
            {
                tx.Put(table, rows[id] = new(id, random.Next(20), Score: step));
            }

            var (from, limit, descending) = (random.Next(20), random.Next(1, 250), random.Next(2) == 0);
            var expected = rows.Values.Where(row => row.Age >= from).OrderBy(row => (row.Age, row.Id));
            Assert.Equal(
                (descending ? expected.Reverse() : expected).Take(limit),
                await tx.ScanAsync(table, ByAge with { From = from, Limit = limit, Descending = descending }).ToListAsync());
        }

        await tx.CommitAsync();
        Assert.Equal(rows.Values.OrderBy(row => (row.Age, row.Id)), await table.ScanAsync(ByAge).ToListAsync());
    }

    [Theory]
    [InlineData(9, 30, true)] // A row enters the range.
    [InlineData(1, 50, true)] // One leaves it.
    [InlineData(1, 30, true)] // One changes in a column that is not indexed.
    [InlineData(2, 41, false)]
    public async Task A_scan_conflicts_with_changes_to_its_range_and_its_rows(int id, int age, bool conflicts)
    {
        var table = await NewTableAsync<Member>(new(1, 30), new(2, 40));
        using var tx = Db.BeginWrite();
        Assert.Equal("1", await IdsAsync(tx.ScanAsync(table, ByAge with { Prefix = 30 })));
        tx.Put(table, new(7, 70));

        await table.PutAsync(new(id, age, Score: 1));

        var error = await Record.ExceptionAsync(() => tx.CommitAsync());
        Assert.Equal(conflicts ? ErrorCode.Conflict : null, (error as ClusterDbException)?.Code);
    }

    [Fact]
    public async Task Uniqueness_is_judged_on_the_final_state_and_a_refusal_writes_nothing()
    {
        var table = await NewTableAsync<Member>(new(1, 1, "a"), new(2, 2, "b"), new(3, 3), new(4, 4));

        await table.PutManyAsync([new(1, 1, "b"), new(2, 2, "a")]);
        var error = await Expect.ErrorAsync(ErrorCode.DuplicateKey, () => table.PutManyAsync([new(5, 5), new(3, 3, "a")]));
        await Expect.ErrorAsync(ErrorCode.DuplicateKey, () => table.PutManyAsync([new(5, 5, "c"), new(6, 6, "c")]));
        await table.DeleteAsync(2);
        await table.PutAsync(new(4, 4, "a"));

        Assert.Contains("'Mail'", error.Message);
        Assert.Equal("3 4 1", await IdsAsync(table.ScanAsync(new() { Index = nameof(Member.Mail) })));
        Assert.Equal("1 3 4", await IdsAsync(table.ScanAsync(ByAge)));
    }

    [Fact]
    public async Task An_index_is_built_beside_writers_and_unseen_by_an_earlier_snapshot()
    {
        var table = await NewAccountsAsync(Enumerable.Range(1, 3000));
        using var earlier = Db.BeginRead();
        using var writer = Db.BeginWrite();
        await earlier.GetVersionAsync();
        writer.Put(table, await writer.GetAsync(table, 3000) is { } last ? last with { Balance = 0 } : null!);

        var build = Db.CreateIndexAsync(table.Name, "rich", ["Balance"]);
        for (var id = 1; !build.IsCompleted; id = (id + 701) % 2999)
        {
            await table.PutAsync(new(id, id));
        }

        await build;
        await writer.CommitAsync();

        ScanOptions rich = new() { Index = "rich" };
        Assert.Equal(
            (await table.ScanAsync().ToListAsync()).OrderBy(row => row.Balance), await table.ScanAsync(rich).ToListAsync());
        await Expect.ErrorAsync(ErrorCode.IndexNotFound, () => earlier.ScanAsync(table, rich).IdsAsync());
    }

    [Fact]
    public async Task A_unique_index_that_meets_duplicates_says_which_and_is_gone()
    {
        var table = await NewTableAsync(Enumerable.Range(1, 2000).Select(id => new Account(id, id % 1990)));

        var error = await Expect.ErrorAsync(
            ErrorCode.DuplicateKey, () => Db.CreateIndexAsync(table.Name, "one", ["Balance"], unique: true));

        Assert.Contains("Balance '1'", error.Message);
        Assert.Empty((await Db.DescribeTableAsync(table.Name)).Indexes);
        await table.PutAsync(new(5000, 7));
        await Db.CreateIndexAsync(table.Name, "one", ["Balance", "Id"], unique: true);
    }

    [Fact]
    public async Task Creating_is_idempotent_and_a_dropped_index_serves_nobody()
    {
        var table = await NewTableAsync(new Member(1, 30));
        await Db.CreateIndexAsync(table.Name, "Age", ["Age"]);
        await Expect.ErrorAsync(ErrorCode.IndexExists, () => Db.CreateIndexAsync(table.Name, "Age", ["Age"], unique: true));
        await Expect.ErrorAsync(ErrorCode.ColumnNotFound, () => Db.CreateIndexAsync(table.Name, "x", ["Height"]));
        await Expect.ErrorAsync(ErrorCode.InvalidSchema, () => Db.CreateIndexAsync(table.Name, "x", []));
        using var tx = Db.BeginWrite();
        tx.Put(table, new(2, await tx.ScanAsync(table, ByAge).CountAsync()));

        await Db.DropIndexAsync(table.Name, "Age");

        await Expect.ErrorAsync(ErrorCode.SchemaChanged, () => tx.CommitAsync());
        await Expect.ErrorAsync(ErrorCode.IndexNotFound, () => IdsAsync(table.ScanAsync(ByAge)));
        await Expect.ErrorAsync(ErrorCode.IndexNotFound, () => Db.DropIndexAsync(table.Name, "Age"));
        await Db.CreateTableAsync<Member>(table.Name);
        Assert.Equal("1", await IdsAsync(table.ScanAsync(ByAge)));
    }

    [Fact]
    public async Task Marks_with_one_name_form_one_index()
    {
        var table = await NewTableAsync<Seat>();

        Assert.Equal("place (Hall,Number) unique", $"{Assert.Single((await Db.DescribeTableAsync(table.Name)).Indexes)}");
        await Expect.ErrorAsync(ErrorCode.KeyTooLarge, async () => await table.PutAsync(new(1, 1, new string('x', 20_000))));
    }

    private static async Task<string> IdsAsync(IAsyncEnumerable<Member> rows) =>
        string.Join(' ', await rows.Select(row => row.Id).ToListAsync());

    private sealed record Seat(
        [Key] int Id, [Indexed("place", Order = 1)] int Number, [Indexed("place", Unique = true)] string Hall);

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : IndexTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : IndexTests(deployment);
}
