using System.Text.Json;
using System.Text.Json.Serialization;

namespace ClusterDb.Api.Tests;

/// <summary>Each operator, in the forms that users write, against what LINQ to Objects gives.</summary>
public abstract class OperatorTests(Deployment deployment) : ApiTest(deployment)
{
    private static readonly DateTime Noon = new(2030, 1, 1, 12, 0, 0, DateTimeKind.Utc);

    private static readonly Customer[] Customers =
        [new(1, "Ann", "Oslo"), new(2, "bo", null), new(3, "Éva", "Oslo"), new(4, "Cy", "Rome")];

    private static readonly Order[] Orders =
    [
        new(new(1), 1, Noon, 10.5m, State.Open, [new("tea", 2, new(3, "EUR"))], ["gift"], "Oslo"),
        new(new(2), 1, Noon.AddHours(1), 4m, State.Paid, [], [], null) { Tier = 3 },
        new(
            new(3), 2, Noon.AddDays(1), 7.25m, State.Paid, [new("tea", 1, new(3, "EUR")), new("jam", 5, new(2, "NOK"))], [],
            null),
        new Rush(new(4), 9, Noon.AddDays(40), 1m, State.Open, [new("jam", 1, new(2, "NOK"))], ["gift", "late"], "Rome", Fee: 2),
    ];

    [ConvertWith(typeof(StateByName))]
    private enum State
    {
        Paid,
        Open,
    }

    [Fact]
    public async Task Aggregates_have_the_types_of_LINQ_and_its_results_for_no_rows()
    {
        var orders = await NewTableAsync(Orders);
        var none = orders.Where(o => o.Tier > 9);

        Assert.Equal(
            (4L, 2L, 0L), (await orders.CountAsync(), await orders.LongCountAsync(o => o.City == null), await none.CountAsync()));
        Assert.Equal((true, false), (await orders.AnyAsync(), await none.AnyAsync()));
        Assert.Equal((false, true), (await orders.AllAsync(o => o.Tier == 1), await none.AllAsync(o => o.Tier == 1)));
        Assert.Equal((6, 22.75m), (await orders.SumAsync(o => o.Tier), await orders.SumAsync(o => o.Total)));
        Assert.Equal(13L, await orders.Select(o => o.Customer).SumAsync());
        Assert.Equal((1.5, 1.5f), (await orders.AverageAsync(o => o.Tier), await orders.AverageAsync(o => (float)o.Tier)));
        Assert.Equal((Noon, "Rome"), (await orders.MinAsync(o => o.At), await orders.MaxAsync(o => o.City)));
        Assert.Equal(new OrderId(4), await orders.MaxAsync(o => o.Id));
        Assert.Equal((0, 0), (await none.SumAsync(o => o.Tier), await none.SumAsync(o => (int?)o.Tier)));
        Assert.Null(await none.MinAsync(o => (int?)o.Tier));
        Assert.Null(await none.MaxAsync(o => o.City));
        Assert.Null(await none.AverageAsync(o => (int?)o.Tier));
        await Assert.ThrowsAsync<InvalidOperationException>(async () => await none.MinAsync(o => o.Tier));
        await Assert.ThrowsAsync<InvalidOperationException>(async () => await none.AverageAsync(o => o.Total));
        await Expect.ErrorAsync(ErrorCode.InvalidValue, async () => await orders.SumAsync(o => int.MaxValue - o.Tier));

        Assert.Equal((2L, 3L), (await orders.Skip(1).Take(2).CountAsync(), await orders.GroupBy(o => o.Customer).CountAsync()));
        var run = await orders.Where(o => o.Customer == 1).ExplainAsync(query => query.SumAsync(o => o.Total));
        Assert.Equal((1, 2), (run.RowsReturned, run.RowsExamined));
    }

    [Fact]
    public async Task First_and_Single_fail_as_in_LINQ()
    {
        var customers = await NewTableAsync(Customers);

        Assert.Equal(
            (Customers[0], Customers[3]), (await customers.FirstAsync(), await customers.SingleAsync(c => c.City == "Rome")));
        Assert.Null(await customers.FirstOrDefaultAsync(c => c.Id > 9));
        Assert.Null(await customers.SingleOrDefaultAsync(c => c.Id > 9));
        Assert.Equal(0, await customers.Select(c => c.Id).FirstOrDefaultAsync(id => id > 9));
        await Assert.ThrowsAsync<InvalidOperationException>(async () => await customers.FirstAsync(c => c.Id > 9));
        await Assert.ThrowsAsync<InvalidOperationException>(async () => await customers.SingleAsync(c => c.Id > 9));
        await Assert.ThrowsAsync<InvalidOperationException>(
            async () => await customers.SingleOrDefaultAsync(c => c.City == "Oslo"));
    }

    [Fact]
    public async Task Select_decodes_whatever_the_mapper_stores()
    {
        var orders = await NewTableAsync(Orders);

        await SameAsync(
            Orders.Select(o => new { o.Id, o.State, o.At.DayOfWeek }), orders.Select(o => new { o.Id, o.State, o.At.DayOfWeek }));
        await SameAsync(
            Orders.Select(o => new { o.Lines, o.Tags, Row = o }), orders.Select(o => new { o.Lines, o.Tags, Row = o }));
        await SameAsync(Orders.Select(o => o.Lines.FirstOrDefault()?.Price), orders.Select<Money?>(o => o.Lines[0].Price));
        await SameAsync(Orders.Select(o => new Money(o.Total * 2, "EUR")), orders.Select(o => new Money(o.Total * 2, "EUR")));
        await SameAsync(Orders.Select(o => (o as Rush)?.Fee), orders.Select(o => (int?)(o as Rush)!.Fee));
        await SameAsync([2], orders.OfType<Rush>().Select(o => o.Fee));
        await SameAsync(
            Orders.Where(o => o.Tier == 1).OrderBy(o => o.Total).Select(o => new Summary { Sum = o.Total, Tier = o.Tier }),
            orders.Select(o => new Summary { Sum = o.Total, Tier = o.Tier }).Where(s => s.Tier == 1).OrderBy(s => s.Sum));
        var error =
            await Expect.ErrorAsync(ErrorCode.InvalidValue, async () => await orders.Select(o => o.Lines[0].Count).ToListAsync());
        Assert.Contains("nullable", error.Message);
    }

    [Fact]
    public async Task A_last_Select_runs_the_users_code_for_each_row_on_the_members_that_it_needs()
    {
        var orders = await NewTableAsync(Orders);
        var query = orders.Select(o => new
        {
            Label = $"{o.Id.Value}:{Shout(o.City)}",
            Share = o.Lines.Count == 0 ? Shout("none") : Shout((6 / o.Lines.Count).ToString("D2", null)),
            Skus = o.Lines.Where(line => line.Count >= o.Tier).Select(line => line.Sku).ToList(),
            Notes = new List<string>(),
        });
        var rows = await query.ToListAsync();

        Assert.Equal(
            ["1:Oslo! 06! tea", "2:! none! ", "3:! 03! tea,jam", "4:Rome! 06! jam"],
            rows.Select(r => $"{r.Label} {r.Share} {string.Join(',', r.Skus)}"));
        Assert.NotSame(rows[0].Notes, rows[1].Notes);
        await SameAsync(Orders.Select(o => o.IsLarge), orders.Select(o => o.IsLarge));
        Assert.Contains("Shout", (await RefusedAsync(query.Where(r => r.Label == ""))).Message);
        Assert.Contains(
            "Trimmed", (await RefusedAsync(orders.Select(o => new Trimmed(o.City!)).Where(t => t.Name == ""))).Message);
    }

    [Fact]
    public async Task Groups_give_their_keys_and_aggregates()
    {
        var orders = await NewTableAsync(Orders);

        await SameAsync(
            Orders.GroupBy(o => o.At.Date).Select(g => new { Day = g.Key, Total = g.Sum(o => o.Total) }),
            orders.Query().GroupBy(o => o.At.Date).Select(g => new { Day = g.Key, Total = g.Sum(o => o.Total) }));
        await SameAsync(
            [new { Customer = 1L, Month = 1, Top = 10.5m }],
            from o in orders
            let month = o.At.Month
            group o.Total by new { o.Customer, Month = month } into g
            where g.Count() > 1 || g.Key.Month > 5
            orderby g.Max() descending
            select new { g.Key.Customer, g.Key.Month, Top = g.Max() });
        await SameAsync([State.Open, State.Paid], orders.GroupBy(o => o.State, (state, _) => state));
        await SameAsync(
            [2L],
            orders.GroupBy(o => o.Customer).OrderByDescending(g => g.Sum(o => o.Total)).Take(2).Where(g => g.Count() == 1)
                .Select(g => g.Key));
        await SameAsync(
            [null, new Money(2, "NOK"), new(3, "EUR")],
            orders.Select<Money?>(o => o.Lines[0].Price).Distinct().OrderBy(price => price!.Amount));
        await SameAsync([1, 1, 1], orders.GroupBy(o => o.Customer).Select(g => g.Select(_ => "same").Distinct().Count()));
        await SameAsync(["Rome", "Oslo", null], orders.OrderByDescending(o => o.City).Select(o => o.City).Distinct());

        Assert.Contains("stay on the node", (await RefusedAsync(orders.GroupBy(o => o.Customer))).Message);
        Assert.Contains("g.First()", (await RefusedAsync(orders.GroupBy(o => o.Customer).Select(g => g.First().Tier))).Message);
        Assert.Contains("OrderBy after", (await RefusedAsync(orders.OrderBy(o => o.At).Select(o => o.City).Distinct())).Message);
        Assert.Contains("Summary", (await RefusedAsync(orders.Select(o => new Summary { Tier = o.Tier }).Distinct())).Message);
    }

    [Fact]
    public async Task Joins_pair_rows_as_LINQ_does()
    {
        var (orders, customers) = (await NewTableAsync(Orders), await NewTableAsync(Customers));

        await SameAsync(
            Orders.Join(Customers, o => o.Customer, c => c.Id, (o, c) => new { o.Id, c.Name }),
            orders.Query().Join(customers, o => o.Customer, c => c.Id, (o, c) => new { o.Id, c.Name }));
        await SameAsync([1L, 3, 4], orders.Join(customers, o => o.City, c => c.City, (_, c) => c.Id));
        await SameAsync([1L, 3, 2, 2, 4], orders.Join(customers, o => new { o.City }, c => new { c.City }, (_, c) => c.Id));
        await SameAsync(Customers[..2], orders.Join(customers, o => o.Customer, c => c.Id, (_, c) => c).Distinct());
        await SameAsync(
            [Customers[0], Customers[0], null, null],
            orders.LeftJoin(customers.Where(c => c.City != null), o => o.Customer, c => c.Id, (_, c) => c));
        await SameAsync(
            ["Ann 3", "bo 3"],
            from o in orders
            join c in customers on o.Customer equals c.Id
            join other in customers.Select(c => new { c.Id }) on c.Id equals other.Id
            where o.State == State.Paid
            select c.Name + " " + (o.Tier == 3 ? o.Tier : o.Id.Value));
        await SameAsync(
            ["Ann", "bo", "Éva", "Cy"],
            from c in customers
            join o in orders on c.Id equals o.Customer into own
            from o in own.Where(o => o.Tier > c.Id).DefaultIfEmpty()
            where o == null || o.Total == 4
            select c.Name);
        await SameAsync(
            ["Ann 2", "Cy 0", "bo 1", "Éva 0"],
            from c in customers
            orderby c.Name
            join o in orders on c.Id equals o.Customer into own
            select c.Name + " " + own.Count());
        await SameAsync(
            [1, 0, 0, 0],
            customers.GroupJoin(
                orders, c => c.Id, o => o.Customer, (c, own) => own.Count(o => o.Total > c.Name.Length * 3 && c.City != null)));
        await SameAsync(
            ["Ann 2", "bo 1"],
            from o in orders
            group o by o.Customer into g
            join c in customers on g.Key equals c.Id
            select c.Name + " " + g.Count());

        Assert.Contains(
            "Take", (await RefusedAsync(orders.Join(customers.Take(1), o => o.Customer, c => c.Id, (o, _) => o))).Message);
        Assert.Contains("o.Lines", (await RefusedAsync(from o in orders from line in o.Lines select line)).Message);
        Assert.Throws<ArgumentException>(
            () => orders.Join(customers.With(ReadOptions.Local), o => o.Customer, c => c.Id, (o, _) => o));
    }

    [Fact]
    public async Task A_join_in_a_transaction_sees_its_writes_and_conflicts_on_both_tables()
    {
        var (orders, customers) = (await NewTableAsync(Orders), await NewTableAsync(Customers));
        using var tx = Db.BeginWrite();
        tx.Put(customers, new(9, "Di", null));

        await SameAsync(
            ["Ann", "Ann", "bo", "Di"], tx.Query(orders).Join(customers, o => o.Customer, c => c.Id, (_, c) => c.Name));
        Assert.Throws<ArgumentException>(() => orders.Join(tx.Query(customers), o => o.Customer, c => c.Id, (o, _) => o));
        await customers.PutAsync(new(2, "Bo", null));
        await Expect.ErrorAsync(ErrorCode.Conflict, () => tx.CommitAsync());
    }

    [Fact]
    public async Task A_query_that_would_run_for_hours_ends_when_it_is_cancelled()
    {
        var many = await NewTableAsync(Enumerable.Range(0, 2000).Select(id => new Customer(id, "same", null)));
        Query<Customer> Multiplied(Query<Customer> rows) => rows.Join(many, a => a.Name, b => b.Name, (a, _) => a);
        var tally = new QueryTally();
        var query = Multiplied(Multiplied(Multiplied(new(many.Definition with { Tally = tally }))));
        using var cancel = new CancellationTokenSource();

        var count = query.CountAsync(cancel.Token).AsTask();
        await Wait.UntilAsync(() => tally.Pages > 1);
        await cancel.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => count);
    }

    [Fact]
    public async Task Collations_order_and_group_text()
    {
        var customers = await NewTableAsync([.. Customers, new(5, "eva", null)]);

        await SameAsync([1L, 2, 4, 3, 5], customers.OrderBy(c => c.Name, Collation.IgnoreCaseAndAccents).Select(c => c.Id));
        await SameAsync(
            [1, 1, 1, 2], customers.GroupBy(c => c.Name.CollationKey(Collation.IgnoreCaseAndAccents)).Select(g => g.Count()));
    }

    [Fact]
    public async Task Untyped_rows_are_selected_grouped_and_joined_by_column_names()
    {
        var orders = await Db.OpenTableAsync((await NewTableAsync(Orders)).Name);
        var customers = await Db.OpenTableAsync((await NewTableAsync(Customers)).Name);

        Assert.Equal(6, await orders.SumAsync(row => row.Get<long>("Tier")));
        await SameAsync(["gift"], orders.Take(1).Select(row => ((JsonElement)row["Tags"]!)[0].GetString()));
        await SameAsync(
            [new { Key = (object?)"Ann", Count = 2 }],
            orders.Join(customers, o => o["Customer"], c => c["Id"], (_, c) => c).Where("City = 'Oslo'")
                .GroupBy(c => c["Name"]).Select(g => new { g.Key, Count = g.Count() }));
    }

    private static string Shout(string? text) => $"{text}!";

    private static async Task SameAsync<T>(IEnumerable<T> expected, Query<T> query) =>
        Assert.Equal(JsonSerializer.Serialize(expected), JsonSerializer.Serialize(await query.ToArrayAsync()));

    private static Task<ClusterDbException> RefusedAsync<T>(Query<T> query) =>
        Expect.ErrorAsync(ErrorCode.UntranslatableQuery, async () => await query.ToListAsync());

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : OperatorTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : OperatorTests(deployment);

    private readonly record struct OrderId(long Value);

    private sealed record Money(decimal Amount, string Currency);

    private sealed record Line(string Sku, int Count, Money Price);

    private sealed record Customer([Key] long Id, string Name, string? City);

    [JsonDerivedType(typeof(Rush), "rush")]
    private record Order(
        [Key] OrderId Id, [Indexed] long Customer, DateTime At, decimal Total, State State, List<Line> Lines, string[] Tags,
        string? City)
    {
        public int Tier { get; init; } = 1;

        public bool IsLarge => Total > 5;
    }

    private sealed record Rush(
        OrderId Id, long Customer, DateTime At, decimal Total, State State, List<Line> Lines, string[] Tags, string? City,
        int Fee)
        : Order(Id, Customer, At, Total, State, Lines, Tags, City);

    private sealed class Summary
    {
        public decimal Sum { get; init; }

        public int Tier { get; set; }
    }

    private sealed record Trimmed(string Name)
    {
        public string Name { get; } = Name.Trim();
    }

    private sealed class StateByName : ColumnConverter<State, string>
    {
        public override string ToStored(State value) => value.ToString();

        public override State FromStored(string stored) => Enum.Parse<State>(stored);
    }
}
