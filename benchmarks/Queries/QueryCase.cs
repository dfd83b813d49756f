using System.Linq.Expressions;

namespace ClusterDb.Benchmarks.Queries;

/// <summary>A query to measure.</summary>
/// <param name="Name">The kind of work, and then the type of the column that it is mostly about.</param>
/// <param name="Ask">Gives the query for a number below <see cref="Sale.Choices"/>, from which it takes its parameters.</param>
internal sealed record QueryCase(string Name, Func<int, Question> Ask)
{
    private const string Updating = "updating-";

    /// <summary>Whether it is measured while rows are updated.</summary>
    public bool HasUpdates => Name.StartsWith(Updating, StringComparison.Ordinal);

    public static List<QueryCase> All(long rows)
    {
        QueryCase[] scans = [.. Totals(), .. Filters(), .. Groups()];
        return [.. scans, .. Joins(rows), .. TopTens(), .. scans.Select(scan => scan with { Name = Updating + scan.Name })];
    }

    /// <summary>Whether this is its name, or the first words of its name.</summary>
    public bool IsNamedBy(string words) => $"{Name}-".StartsWith($"{words}-", StringComparison.Ordinal);

    private static QueryCase[] Totals() =>
    [
        new("count-int", n => Count(s => s.Quantity < n, "quantity < $1", n)),
        Case("count-text", n => Sale.CityNumber(n), city => Count(s => s.City == city, "city = $1", city)),
        Case("count-time", Day, day => Count(s => s.At >= day, "at >= $1", day)),
        new("sum-int", n => Question.OfValue(
            async db => await db.Sales.Where(s => s.Store <= n).SumAsync(s => (long)s.Quantity),
            "select coalesce(sum(quantity), 0) from sales where store <= $1", n)),
        new("sum-decimal", n => Question.OfValue(
            async db => await db.Sales.Where(s => s.Quantity >= n).SumAsync(s => s.Amount),
            "select coalesce(sum(amount), 0) from sales where quantity >= $1", n)),
        Case("sum-double", n => n * 10m, least => Question.OfValue(
            async db => await db.Sales.Where(s => s.Amount > least).SumAsync(s => s.Weight),
            "select coalesce(sum(weight), 0) from sales where amount > $1", least)),
    ];

    /// <summary>Each returns about one whole row in 1,000.</summary>
    private static QueryCase[] Filters() =>
    [
        new("filter-int", n => Filter(s => s.Store == n, "store = $1", n)),
        Case("filter-text", n => Sale.CityNumber(n), city => Filter(s => s.City == city, "city = $1", city)),
        Case("filter-decimal", n => n * 10m, least =>
            Filter(s => s.Amount >= least && s.Amount < least + 10, "amount >= $1 and amount < $2", least, least + 10)),
        Case("filter-time", Day, day =>
            Filter(s => s.At >= day && s.At < day.AddDays(1), "at >= $1 and at < $2", day, day.AddDays(1))),
        Case("filter-contains", n => $"{n * 61:x4}", part =>
            Filter(s => s.Reference.Contains(part), "reference like $1", $"%{part}%")),
    ];

    /// <summary>Each has 1,000 groups. The parameter leaves out up to 1% of the rows.</summary>
    private static QueryCase[] Groups() =>
    [
        Case("group-int", n => n % 10, least => Group(s => s.Store, "store", least)),
        Case("group-text", n => n % 10, least => Group(s => s.City, "city", least)),
        Case("group-day", n => n % 10, least => Group(s => s.At.Date, "at::date", least)),
    ];

    private static QueryCase[] Joins(long rows) =>
    [
        Case("join-range", n => (rows - 1000) * n / Sale.Choices, first =>
            Join(s => s.Id >= first && s.Id < first + 1000, "s.id >= $1 and s.id < $2", first, first + 1000)),
        new("join-filter", n => Join(s => s.Store == n, "s.store = $1", n)),
    ];

    private static QueryCase[] TopTens() =>
    [
        new("top-decimal", n => TopTen(s => s.Amount, "amount", n)),
        new("top-double", n => TopTen(s => s.Weight, "weight", n)),
        new("top-time", n => TopTen(s => s.At, "at", n)),
        new("top-text", n => TopTen(s => s.Reference, "reference", n)),
    ];

    private static DateTime Day(int number) => Sale.FirstDay.AddDays(number);

    private static QueryCase Case<T>(string name, Func<int, T> parameter, Func<T, Question> ask) =>
        new(name, n => ask(parameter(n)));

    private static Question Count(Expression<Func<Sale, bool>> condition, string sql, params object[] parameters) =>
        Question.OfValue(
            async db => await db.Sales.Where(condition).CountAsync(), $"select count(*) from sales where {sql}", parameters);

    private static Question Filter(Expression<Func<Sale, bool>> condition, string sql, params object[] parameters) =>
        Question.OfRows(
            db => db.Sales.Where(condition).ToListAsync(), PostgresSales.ReadSale, $"select * from sales where {sql}",
            parameters);

    private static Question Group<TKey>(Expression<Func<Sale, TKey>> key, string sql, int least) => Question.OfRows(
        db => db.Sales.Where(s => s.Quantity >= least).GroupBy(key)
            .Select(group => new Total<TKey>(group.Key, group.LongCount(), group.Sum(s => s.Amount))).ToListAsync(),
        row => new(row.GetFieldValue<TKey>(0), row.GetInt64(1), row.GetDecimal(2)),
        $"select {sql}, count(*), sum(amount) from sales where quantity >= $1 group by 1",
        least);

    private static Question Join(Expression<Func<Sale, bool>> condition, string sql, params object[] parameters) =>
        Question.OfRows(
            db => db.Sales.Where(condition)
                .Join(db.Customers, s => s.CustomerId, c => c.Id, (s, c) => new Purchase(s.Id, s.Amount, c.Name)).ToListAsync(),
            row => new(row.GetInt64(0), row.GetDecimal(1), row.GetString(2)),
            $"select s.id, s.amount, c.name from sales s join customers c on c.id = s.customer_id where {sql}",
            parameters);

    private static Question TopTen<TKey>(Expression<Func<Sale, TKey>> key, string sql, int store) => Question.OfRows(
        db => db.Sales.Where(s => s.Store != store).OrderByDescending(key).ThenByDescending(s => s.Id).Take(10).ToListAsync(),
        PostgresSales.ReadSale,
        $"select * from sales where store <> $1 order by {sql} desc, id desc limit 10",
        store).InOrder();

    internal sealed record Total<TKey>(TKey Key, long Count, decimal Amount);

    internal sealed record Purchase(long Id, decimal Amount, string Customer);
}
