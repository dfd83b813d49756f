using System.Linq.Expressions;
using static ClusterDb.Api.Tests.Shop;

namespace ClusterDb.Api.Tests;

/// <summary>The same random operators, applied to a query and to the same rows in memory.</summary>
/// <param name="Query">What a node runs.</param>
/// <param name="Expected">What LINQ to Objects gives.</param>
/// <param name="Text">The operators, for a failure's message.</param>
/// <param name="IsOrdered">Whether the operators decide the order of all rows that differ.</param>
internal sealed record Both<T>(Query<T> Query, IEnumerable<T> Expected, string Text, bool IsOrdered)
{
    public Both<T> Where(Expression<Func<T, bool>> test) =>
        new(Query.Where(test), Expected.Where(test.Compile()), $"{Text}\n.Where({test})", IsOrdered);

    public Both<TResult> Select<TResult>(Expression<Func<T, TResult>> selector) =>
        new(Query.Select(selector), Expected.Select(selector.Compile()), $"{Text}\n.Select({selector})", IsOrdered);

    public Both<T> Distinct() => new(Query.Distinct(), Expected.Distinct(), $"{Text}\n.Distinct()", IsOrdered: false);

    public Both<T> Slice(int skip, int take) =>
        new(Query.Skip(skip).Take(take), Expected.Skip(skip).Take(take), $"{Text}\n.Skip({skip}).Take({take})", IsOrdered);

    public Both<T> Order<TKey>(Expression<Func<T, TKey>> key, bool descending, bool isFirst)
    {
        var (comparer, compiled) = (StringComparer.Ordinal as IComparer<TKey>, key.Compile());
        return new(
            isFirst
                ? descending ? Query.OrderByDescending(key) : Query.OrderBy(key)
                : descending ? Query.ThenByDescending(key) : Query.ThenBy(key),
            (isFirst ? Expected.OrderBy(_ => 0) : (IOrderedEnumerable<T>)Expected)
                .CreateOrderedEnumerable(compiled, comparer, descending),
            $"{Text}\n.{(isFirst ? "OrderBy" : "ThenBy")}{(descending ? "Descending" : "")}({key})",
            IsOrdered: true);
    }

    public Both<Values> GroupBy<TKey>(
        Expression<Func<T, TKey>> key, Expression<Func<TKey, IEnumerable<T>, Values>> result) => new(
        Query.GroupBy(key, result),
        Expected.GroupBy(key.Compile(), result.Compile()),
        $"{Text}\n.GroupBy({key}, {result})",
        IsOrdered: false);

    public Both<Values> Join<TKey>(
        Both<Owner> inner, Expression<Func<T, TKey>> outerKey, Expression<Func<Owner, TKey>> innerKey,
        Expression<Func<T, Owner?, Values>> result, bool isLeft) => new(
        isLeft ? Query.LeftJoin(inner.Query, outerKey, innerKey, result) : Query.Join(inner.Query, outerKey, innerKey, result!),
        isLeft
            ? Expected.LeftJoin(inner.Expected, outerKey.Compile(), innerKey.Compile(), result.Compile())
            : Expected.Join(inner.Expected, outerKey.Compile(), innerKey.Compile(), result.Compile()),
        $"{Text}\n.{(isLeft ? "Left" : "")}Join({inner.Text}, {outerKey}, {innerKey}, {result})",
        IsOrdered: false);
}

/// <summary>Builds a random chain of operators.</summary>
internal sealed class RandomLinq(Random random, Both<Item> items, Both<Owner> owners)
{
    private readonly RandomLambdas _lambdas = new(random);

    public Both<Values> Next()
    {
        var rows = random.Next(3) == 0 ? items : items.Where(_lambdas.Search());
        for (var count = random.Next(3); count > 0; count--)
        {
            rows = rows.Where(_lambdas.Next<Func<Item, bool>>(random.Next(3)));
        }

        var isSorted = random.Next(4) == 0;
        rows = isSorted
            ? Sliced(ByRandomKey(rows).Order(item => item.Id.Value, random.Next(2) == 0, isFirst: false), always: true)
            : rows;
        var values = random.Next(4) == 0 ? Joined(rows) : rows.Select(_lambdas.Next<Func<Item, Values>>(random.Next(3)));
        for (var count = random.Next(4); count > 0; count--)
        {
            // Distinct and GroupBy refuse an order that they would lose, so only the last operator may leave one without a limit.
            values = random.Next(7) switch
            {
                0 => values.Where(_lambdas.Next<Func<Values, bool>>()),
                1 => values.Select(_lambdas.Next<Func<Values, Values>>(depth: 1)),
                2 => values.Select(row => new Values(row.Whole, null, row.Text, row.Real, 0, row.Time.Date, true)).Distinct(),
                3 => Joined(values),
                4 => Sliced(Sorted(values), always: count > 1).Select(row => row),
                _ => Grouped(values),
            };
        }

        return values;
    }

    private Both<T> Sliced<T>(Both<T> rows, bool always) =>
        always || random.Next(2) == 0 ? rows.Slice(random.Next(2) * random.Next(20), random.Next(1 << random.Next(2, 9))) : rows;

    private Both<T> ByRandomKey<T>(Both<T> rows)
    {
        return random.Next(4) switch
        {
            0 => By<long?>(),
            1 => By<string?>(),
            2 => By<double?>(),
            _ => By<DateTime>(),
        };

        Both<T> By<TKey>() => rows.Order(Key<T, TKey>(), random.Next(2) == 0, isFirst: true);
    }

    private Expression<Func<T, TKey>> Key<T, TKey>() => _lambdas.Next<Func<T, TKey>>(random.Next(2));

    private Both<Values> Sorted(Both<Values> rows) => ByRandomKey(rows)
        .Order(row => row.Text, random.Next(2) == 0, isFirst: false)
        .Order(
            row => ValueTuple.Create(row.Whole, row.Large, row.Real, row.Exact, row.Time, row.Flag), random.Next(2) == 0,
            isFirst: false);

    private Both<Values> Grouped(Both<Values> rows)
    {
        return random.Next(6) switch
        {
            0 => By(Key<Values, int>()),
            1 => By(Key<Values, string?>()),
            2 => By(Key<Values, bool>()),
            3 => By(Key<Values, double?>()),
            4 => By(Key<Values, long?>()),
            _ => By(row => new { row.Large, IsLate = row.Time.Day < 30, row.Flag }),
        };

        Both<Values> By<TKey>(Expression<Func<Values, TKey>> key) =>
            rows.GroupBy(key, _lambdas.Next<Func<TKey, IEnumerable<Values>, Values>>(depth: 1));
    }

    private Both<Values> Joined<T>(Both<T> rows)
    {
        var inner = random.Next(2) == 0 ? owners : owners.Where(_lambdas.Next<Func<Owner, bool>>(depth: 1));
        return random.Next(4) switch
        {
            0 => On(_lambdas.Next<Func<T, int>>(depth: 0), owner => owner.Id),
            1 => On(_lambdas.Next<Func<T, long?>>(depth: 0), owner => owner.Rank),
            2 => On(_lambdas.Next<Func<T, string?>>(depth: 0), owner => owner.Name),
            _ => On(
                _lambdas.Filled<T, ValueTuple<long?, string?>>((long? a, string? b) => new ValueTuple<long?, string?>(a, b)),
                owner => new ValueTuple<long?, string?>(owner.Rank, owner.Name)),
        };

        Both<Values> On<TKey>(Expression<Func<T, TKey>> outerKey, Expression<Func<Owner, TKey>> innerKey) =>
            rows.Join(inner, outerKey, innerKey, _lambdas.Next<Func<T, Owner?, Values>>(depth: 1), isLeft: random.Next(2) == 0);
    }
}
