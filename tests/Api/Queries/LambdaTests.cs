using System.Linq.Expressions;

namespace ClusterDb.Api.Tests;

// The forms that analyzers frown on are the ones that users write.
#pragma warning disable CA1304, CA1309, CA1310, CA1311, CA1862, CA1866, CA2242, CA2251

public abstract class LambdaTests(Deployment deployment) : ApiTest(deployment)
{
    private static readonly DateTime Noon = new(2030, 1, 1, 12, 0, 0, DateTimeKind.Utc);
    private static readonly Guid Badge = new("80000000-0000-0000-0000-000000000000");

    private static readonly Person[] People =
    [
        new(1, "ann", 3, 0, 0.1f, 10m, true, Rank.Low, Noon, Guid.Empty, [1, 0]),
        new(2, "anna", 4, 255, float.NaN, 9.99m, false, Rank.High, Noon.AddHours(1), Badge, [1]),
        new(3, null, null, 7, -0f, -1m, false, null, Noon.AddHours(-1), Guid.AllBitsSet, []),
        new(4, "", -3, 7, float.PositiveInfinity, 10.00m, true, Rank.High, Noon, Badge, [2]),
    ];

    private enum Rank : byte
    {
        Low,
        High,
    }

    [Fact]
    public async Task A_lambda_and_its_text_select_what_CSharp_selects()
    {
        var table = await NewTableAsync(People);
        var (name, nobody, bounds, ages) = ("ann", (Person?)null, new { Low = 3 }, new int?[] { 4, null });
        var (ids, names, scores) = (new List<long> { 1, 3, 9 }, new HashSet<string?> { "anna", "" }, new[] { float.NaN, 0f });
        (Expression<Func<Person, bool>> Lambda, string Text)[] cases =
        [
            (p => p.Name == name && p.Balance >= 10, "Name = 'ann' and Balance >= 10"),
            (p => p.Name != "ann", "Name <> \"ann\""),
            (p => p.Age < 3.5, "Age < 3.5"),
            (p => !(p.Age < 3.5), "not Age < 3.5"),
            (p => 3 >= p.Age, "Age <= 3"),
            (p => p.Age == 3.5m, "Age = 3.5"),
            (p => p.Age != 3, "Age != 3"),
            (p => p.Age > bounds.Low - 1 | p.Age == null, "Age > 2 or Age is null"),
            (p => p.Age.HasValue && p.Age.Value < 0, "Age is not null and Age < 0"),
            (p => p.Small > -bounds.Low, "Small > -3"),
            (p => p.Small < bounds.Low * 1000L, "Small < 3e3"),
            (p => p.Small >= double.MaxValue, "Small >= 1e999999999999"),
            (p => p.Score == 0.1f, "Score = 0.1"),
            (p => p.Score == 0, "Score = -0"),
            (p => p.Score < 1, "Score < 1"),
            (p => p.Score != 0.1f, "Score != .1"),
            (p => p.Score == float.NaN, "Score = nan"),
            (p => p.Score > double.MaxValue, "Score > 1e308"),
            (p => float.IsNaN(p.Score), "Score is nan"),
            (p => scores.Contains(p.Score), "Score in (NaN, 0)"),
            (p => ages.Contains(p.Age), "Age in (4, null)"),
            (p => !ids.Contains(p.Id), "Id not in (1, 3, 9)"),
            (p => names.Contains(p.Name), "Name in ('anna', '')"),
            (p => ids.Where(id => id > 1).Contains(p.Id), "Id in (3, 9)"),
            (p => p.Active, "Active"),
            (p => !p.Active && p.Rank == Rank.High, "not Active and Rank = 1"),
            (p => p.Seen > Noon, "Seen > '2030-01-01T13:00:00+01:00'"),
            (p => p.Badge >= Badge, $"Badge >= '{Badge}'"),
            (p => p.Badge.CompareTo(Badge) < 0, $"Badge < '{Badge}'"),
            (p => p.Name != null && p.Name.StartsWith("ann"), "Name starts with 'ann'"),
            (p => p.Name != null && p.Name.StartsWith('a'), "Name STARTS WITH 'a'"),
            (p => string.IsNullOrEmpty(p.Name), "Name in ('', null)"),
            (p => string.Equals(name, p.Name, StringComparison.Ordinal), "Name == 'ann'"),
            (p => string.CompareOrdinal(name, p.Name) >= 0, "not Name > 'ann'"),
            (p => p.Photo.SequenceEqual(new byte[] { 1 }), "Photo = 'AQ=='"),
            (p => p.Photo.StartsWith(new byte[] { 1 }), "Photo starts with 'AQ=='"),
            (p => nobody == null || p.Id == nobody.Id, "Id not in ()"),
            (p => p.Active == (scores.Contains(float.NaN) && !ages.Contains(5) && scores.SequenceEqual(scores)), "Active"),
            (p => ages.Contains(4) ? p.Id > 2 : p.Id == nobody!.Id, "\"Id\" not between 1 and 2"),
        ];

        foreach (var (lambda, text) in cases)
        {
            var expected = $"{text}: {Ids(People.Where(lambda.Compile()))}";
            Assert.Equal(expected, $"{text}: {Ids(await table.Where(lambda).ToListAsync())}");
            Assert.Equal(expected, $"{text}: {Ids(await table.Where(text).ToListAsync())}");
        }
    }

    [Fact]
    public async Task A_query_reads_its_variables_each_time_that_it_runs()
    {
        var table = await NewTableAsync(People);
        var least = 3;
        var query = table.Where(p => p.Id >= least).OrderBy(p => p.Small).ThenByDescending(p => p.Age).Take(3);
        Assert.Equal("4 3", Ids(await query.ToListAsync()));

        least = 0;
        List<Person> rows = [];
        await foreach (var person in query)
        {
            rows.Add(person);
        }

        Assert.Equal("1 4 3", Ids(rows));
        Assert.Equal("4 1 3 2", Ids(await table.Query().OrderByDescending(p => p.Score).ToListAsync()));
        Assert.Null(await table.Where(p => p.Id > 4).FirstOrDefaultAsync());
    }

    [Fact]
    public async Task Untyped_rows_are_queried_by_the_names_of_their_columns()
    {
        var rows = await Db.OpenTableAsync((await NewTableAsync(People)).Name);
        var found = rows.Where(row => row.Get<long?>("Age") > 0 && (string?)row["Name"] != "ann" || row["Rank"] == null)
            .OrderBy(row => row["Age"]);
        Assert.Equal([3L, 2L], (await found.ToListAsync()).Select(row => row["Id"]));
        await Expect.ErrorAsync(ErrorCode.ColumnNotFound, async () => await rows.Where(row => row["age"] == null).ToListAsync());
        await Expect.ErrorAsync(
            ErrorCode.UntranslatableQuery, async () => await rows.Where(row => (int)row["Balance"]! == 9).ToListAsync());
        await Expect.ErrorAsync(
            ErrorCode.InvalidQuery, async () => await rows.Where(row => row["Age"]!.Equals("3")).ToListAsync());
    }

    [Fact]
    public async Task A_query_goes_by_the_columns_that_the_table_has_at_its_snapshot()
    {
        var name = (await NewAccountsAsync(1)).Name;
        var (rows, sameRows) = (await Db.OpenTableAsync(name), await Db.OpenTableAsync(name));
        using var before = Db.BeginRead();
        await before.GetVersionAsync();
        await Db.DropTableAsync(name);
        await (await Db.CreateTableAsync<Person>(name)).PutManyAsync(People);

        Assert.Equal(2L, (await rows.Where("Age = 4").FirstOrDefaultAsync())?["Id"]);
        await Db.WriteAsync(async tx => Assert.Single(await tx.Query(sameRows).Where("Age = 4").ToListAsync()));
        Assert.Single(await before.Query(sameRows).Where("Balance = 100").ToListAsync());
    }

    [Fact]
    public async Task What_a_node_cannot_run_is_an_error_that_names_it()
    {
        var table = await NewTableAsync(People);
        Func<Person, bool> opaque = _ => true;
        var caseless = new Dictionary<string, int>(StringComparer.OrdinalIgnoreCase);
        var caselessSet = new HashSet<string?>(StringComparer.InvariantCultureIgnoreCase);
        (Expression<Func<Person, bool>> Lambda, string Named)[] cases =
        [
            (p => Math.Pow(p.Small, 2) > 4, "Pow("),
            (p => p.Name!.Normalize() == "secret", "p.Name.Normalize()"),
            (p => p.Name!.Split("secret", StringSplitOptions.None).Length > 1, "p.Name.Split(…"),
            (p => p.Name!.StartsWith("secret", StringComparison.CurrentCultureIgnoreCase), "Ordinal"),
            (p => (short)p.Score == 9, "cast"),
            (p => p.IsAdult, "not stored"),
            (p => opaque(p), "opaque"),
            (p => caselessSet.Contains(p.Name), "its own way"),
            (p => caseless.Keys.Contains(p.Name!), "its own way"),
            (p => p.Name!.CompareTo("secret") == 1, "with 0"),
        ];

        foreach (var (lambda, named) in cases)
        {
            var error =
                await Expect.ErrorAsync(ErrorCode.UntranslatableQuery, async () => await table.Where(lambda).ToListAsync());
            Assert.Contains(named, error.Message);
            Assert.DoesNotContain("secret", error.Message);
        }

        await Expect.ErrorAsync(ErrorCode.UntranslatableQuery, async () => await table.OrderBy(p => p.IsAdult).ToListAsync());
    }

    [Fact]
    public async Task No_LINQ_operator_can_bind_to_a_query_or_change_its_meaning()
    {
        var table = await NewTableAsync(People);
        Assert.Empty(typeof(Query<Person>).GetInterfaces());
        Assert.DoesNotContain(typeof(IAsyncEnumerable<Person>), typeof(Table<Person>).GetInterfaces());
        Assert.Equal("1", Ids(await table.Query().Take(2).Where(p => p.Active).ToListAsync()));
        Assert.Equal("3 1 2", Ids(await table.Query().Take(3).OrderBy(p => p.Age).ToListAsync()));
        Assert.Throws<InvalidOperationException>(() => table.Query().OrderBy(p => p.Id).OrderBy(p => p.Age));
        Assert.Throws<InvalidOperationException>(() => table.Query().ThenBy(p => p.Age));
    }

    [Fact]
    public async Task A_built_lambda_may_be_long_but_not_deep()
    {
        var table = await NewTableAsync(People);
        var row = Expression.Parameter(typeof(Person));
        Expression Is(long id) => Expression.Equal(Expression.Property(row, nameof(Person.Id)), Expression.Constant(id));
        Task<List<Person>> RunAsync(Expression body) =>
            table.Where(Expression.Lambda<Func<Person, bool>>(body, row)).ToListAsync().AsTask();

        Assert.Equal("2 4", Ids(await RunAsync(Enumerable.Range(0, 9000).Select(i => Is(2 * i)).Aggregate(Expression.OrElse))));
        await Expect.ErrorAsync(ErrorCode.InvalidQuery,
            () => RunAsync(Enumerable.Range(0, 100_000).Aggregate(Is(1), (inner, _) => Expression.Not(inner))));
        await Expect.ErrorAsync(ErrorCode.InvalidQuery,
            async () => await table.Where(p => Enumerable.Range(0, int.MaxValue).Contains(p.Small)).ToListAsync());
    }

    private static string Ids(IEnumerable<Person> people) => string.Join(' ', people.Select(person => person.Id));

    private sealed record Person(
        [Key] long Id, [Indexed] string? Name, [Indexed] int? Age, byte Small, [Indexed] float Score, decimal Balance,
        bool Active, Rank? Rank, DateTimeOffset Seen, Guid Badge, byte[] Photo)
    {
        public bool IsAdult => Age >= 18;
    }

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : LambdaTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : LambdaTests(deployment);
}
