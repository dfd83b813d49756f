using System.Linq.Expressions;
using static ClusterDb.Api.Tests.Shop;

namespace ClusterDb.Api.Tests;

// The forms that analyzers frown on are the ones that users write.
#pragma warning disable CA1304, CA1309, CA1311, CA1826, CA1860, CA1862, CA2251

/// <summary>
/// Builds random lambdas from templates. A template's parameters are holes: a row or a group is taken from the lambda's scope,
/// and any other is filled with a further template or a constant. No template throws or overflows for any row.
/// </summary>
internal sealed class RandomLambdas(Random random)
{
    private static readonly Type[] Scoped =
        [typeof(Item), typeof(Owner), typeof(Line), typeof(Values), typeof(IEnumerable<Values>)];
    private static readonly long?[] Ranks = [null, 1, 2, 7];
    private static readonly HashSet<string?> Names = new(["ANN", "éva"], StringComparer.OrdinalIgnoreCase);
    private static readonly ItemId[] Ids = [new(1), new(5), new(8), new(13)];

    /// <summary>For each index of the items, a condition that it can serve.</summary>
    public static readonly (string Index, LambdaExpression Test)[] Searches =
    [
        ("size_rank", (Item x, int a) => x.Size == a),
        ("Rank", (Item x, long? a) => x.Rank >= a),
        ("Name", (Item x, string? a) => x.Name == a),
        ("At", (Item x, DateTime a) => x.At > a),
        ("Weight", (Item x, double? a) => x.Weight < a),
        ("caseless", (Item x, string? a) => string.Equals(x.Name, a, StringComparison.OrdinalIgnoreCase)),
        ("plain", (Item x, string? a) => x.Name.Equals(a, Collation.IgnoreCaseAndAccents)),
        ("words", (Item x, string? a) => x.Name.HasWords("SMITH") || (a != null && x.Name.HasWords("eva"))),
        ("words", (Item x) => x.Name.HasWordsStartingWith("sm an")),
        ("Place.City", (Item x, string? a) => x.Place != null && x.Place.City == a),
        ("Lines.Sku", (Item x, string? a, int b) => x.Lines.Any(line => line.Sku == a && line.Count != b)),
        ("Tags", (Item x, string? a) => x.Tags.Contains(a)),
        ("Stock", (Item x, string? a) => x.Stock.ContainsKey(a ?? "")),
        ("amounts", (Item x, int a) => x.Stock.Values.Any(amount => amount > a)),
        ("day_size", (Item x, DateTime a, int b) => x.At.Date == a.Date && x.Size > b),
        ("worth", (Item x, decimal a) => x.Price * x.Size > a * 8),
    ];

    private static readonly LambdaExpression[] Templates =
    [
        .. Searches.Select(search => search.Test),
        (Item x) => x.Id.Value % 50, (Item x) => x.Size, (Item x) => x.Rank, (Item x) => x.Name, (Item x) => x.Weight,
        (Item x) => x.Price, (Item x) => x.At, (Item x) => x.IsNew, (Item x) => (int)x.Grade, (Item x) => x.Grade > Grade.Low,
        (Item x) => Ids.Contains(x.Id), (Item x) => x.Place == null ? null : x.Place.City,
        (Item x) => x.Place == new Place("bo", 2), (Item x) => x.Lines.Count, (Item x) => x.Tags.Length,
        (Item x, Func<Line, bool> test) => x.Lines.Any(test), (Item x, Func<Line, bool> test) => x.Lines.All(test),
        (Item x, Func<Line, bool> test) => x.Lines.Count(test), (Item x, Func<Line, decimal> value) => x.Lines.Sum(value),
        (Item x, Func<Line, bool> test, Func<Line, long?> value) => x.Lines.Where(test).Max(value),
        (Item x, Func<Line, double?> value) => x.Lines.Select(value).Min(),
        (Item x) => x.Tags.Length > 1 ? x.Tags[1] : null, (Item x) => x.Tags.FirstOrDefault(), (Item x) => x.Tags.LastOrDefault(),
        (Item x, string? a) => x.Stock.GetValueOrDefault(a ?? ""),
        (Item x) => x.Stock.Values.Sum(), (Item x, int a) => x.Stock.Any(pair => pair.Value > a && pair.Key != "bo"),
        (Item x) => x.Payment is Card, (Item x) => x.Payment == null ? 0 : x.Payment.Fee,
        (Item x) => x.Payment is Card ? ((Card)x.Payment).Holder : null, (Item x) => (x.Payment as Cash) != null,

        (Line x) => x.Sku, (Line x) => x.Count, (Line x) => x.Parts.Sum(), (Line x, long? a) => x.Parts.Contains(a),
        (Owner? x) => x == null, (Owner? x) => x == null ? -1 : x.Size, (Owner? x) => x == null ? null : x.Name,
        (Owner? x) => x != null ? x.Rank : null,
        (Values x) => x.Whole, (Values x) => x.Large, (Values x) => x.Text, (Values x) => x.Real, (Values x) => x.Exact,
        (Values x) => x.Time, (Values x) => x.Flag,

        (IEnumerable<Values> g) => g.Count() % 50, (IEnumerable<Values> g, Func<Values, bool> test) => g.Count(test) % 50,
        (IEnumerable<Values> g, Func<Values, bool> test) => g.Any(test),
        (IEnumerable<Values> g, Func<Values, bool> test) => g.All(test),
        (IEnumerable<Values> g, Func<Values, long?> value) => g.Sum(value) % 50,
        (IEnumerable<Values> g, Func<Values, bool> test, Func<Values, decimal> value) => g.Where(test).Sum(value) % 50,
        (IEnumerable<Values> g, Func<Values, double?> value) => g.Sum(value),
        (IEnumerable<Values> g, Func<Values, double?> value) => g.Max(value),
        (IEnumerable<Values> g, Func<Values, double?> value) => g.Min(value),
        (IEnumerable<Values> g, Func<Values, DateTime> value) => g.Max(value),
        (IEnumerable<Values> g, Func<Values, int> value) => g.Min(value),
        (IEnumerable<Values> g, Func<Values, int> value) => (double?)Math.Floor(g.Average(value) * 4),
        (IEnumerable<Values> g, Func<Values, decimal> value) => Math.Round(g.Average(value), 2),
        (IEnumerable<Values> g, Func<Values, string?> value) => g.Select(value).Distinct().Count() % 50,
        (IEnumerable<Values> g, Func<Values, long?> value) => g.Select(value).Distinct().Sum() % 50,

        (bool a, bool b) => a && b, (bool a, bool b) => a || b, (bool a) => !a, (bool a, bool b) => a == b,
        (bool a, bool b) => a ^ b, (int a, int b) => a < b, (int a, long? b) => a == b, (long? a, long? b) => a != b,
        (long? a, double? b) => a <= b, (double? a, double? b) => a == b, (double? a, double? b) => a.Equals(b),
        (decimal a, int b) => a > b, (DateTime a, DateTime b) => a >= b, (string? a, string? b) => a == b,
        (string? a) => string.IsNullOrWhiteSpace(a), (string? a, string? b) => string.CompareOrdinal(a, b) < 0,
        (long? a) => Ranks.Contains(a), (string? a) => Names.Contains(a),
        (string? a, string? b) => a != null && a.Contains(b ?? "n"), (long? a) => a.HasValue,
        (string? a, string? b) => a != null && a.StartsWith(b ?? "a", StringComparison.OrdinalIgnoreCase),
        (string? a, string? b) => a.Equals(b, Collation.IgnoreCaseAndAccents), (double? a) => a.HasValue && double.IsNaN(a.Value),
        (int a, int b) => (a + b) % 50, (int a, int b) => a * b % 50, (int a, int b) => b == 0 ? 0 : a / b, (int a) => -a,
        (int a, int b) => Math.Max(a, b), (int a) => (int)(byte)a % 50, (string? a) => (a ?? "").Length % 50,
        (DateTime a) => a.Day, (DateTime a) => (int)a.DayOfWeek, (decimal a) => (int)a, (double? a) => (int)(a ?? 0) % 50,
        (bool a, int b, int c) => a ? b : c, (int a) => (long?)a, (long? a, long? b) => (a - b) % 50,
        (long? a, long? b) => a ?? b, (long? a, int b) => a & b, (bool a, long? b) => a ? b : null, (long? a) => (double?)a,
        (double? a, double? b) => (a + b) % 50, (double? a) => a ?? 0.5 as double?, (decimal a, decimal b) => (a - b) % 50,
        (decimal a, int b) => a * b % 50, (decimal a) => Math.Abs(a), (decimal a) => Math.Floor(a),
        (string? a, string? b) => a ?? b, (string? a, int b) => a + b, (string? a) => a == null ? null : a.Trim().ToLower(),
        (bool a, string? b, string? c) => a ? b : c, (DateTime a) => a.Date, (DateTime a, int b) => a.AddDays(b),
        (DateTime a) => new DateTime(a.Year, a.Month, 1),
    ];

    private readonly List<ParameterExpression> _scope = [];

    /// <summary>A lambda of the delegate's type. One that makes <see cref="Values"/> has a random part for each.</summary>
    public Expression<TDelegate> Next<TDelegate>(int depth = 2)
        where TDelegate : Delegate => (Expression<TDelegate>)Lambda(typeof(TDelegate), depth);

    /// <summary>A given lambda, with its further parameters filled in at random.</summary>
    public Expression<Func<T, TResult>> Filled<T, TResult>(LambdaExpression template)
    {
        var row = Expression.Parameter(typeof(T), "row");
        _scope.Add(row);
        var body = Fill(template, depth: 1);
        _scope.Remove(row);
        return Expression.Lambda<Func<T, TResult>>(body, row);
    }

    /// <summary>One of <see cref="Searches"/>, with constants for its values.</summary>
    public Expression<Func<Item, bool>> Search()
    {
        var test = Searches[random.Next(Searches.Length)].Test;
        var row = test.Parameters[0];
        var values = test.Parameters.ToDictionary(
            hole => hole, Expression (hole) => hole == row ? row : Expression.Constant(Shop.Next(random, hole.Type), hole.Type));
        return Expression.Lambda<Func<Item, bool>>(new Filler(values).Visit(test.Body), row);
    }

    private LambdaExpression Lambda(Type type, int depth)
    {
        // An aggregate cannot hold another.
        ParameterExpression[] parameters =
            [.. type.GenericTypeArguments[..^1].Select((each, at) => Expression.Parameter(each, $"p{_scope.Count + at}"))];
        var (outer, result) = (_scope.ToArray(), type.GenericTypeArguments[^1]);
        _scope.RemoveAll(each => each.Type.IsAssignableTo(typeof(IEnumerable<Values>)));
        _scope.AddRange(parameters);
        var constructor = typeof(Values).GetConstructors()[0];
        var body = result == typeof(Values)
            ? Expression.New(
                constructor, constructor.GetParameters().Select(each => Value(each.ParameterType, random.Next(depth + 1))))
            : Value(result, depth);
        _scope.Clear();
        _scope.AddRange(outer);
        return Expression.Lambda(type, body, parameters);
    }

    private ParameterExpression? InScope(Type type) => _scope.FindLast(each => each.Type.IsAssignableTo(type));

    private Expression Value(Type type, int depth)
    {
        if (Scoped.Contains(type))
        {
            return InScope(type)!;
        }

        if (type.IsAssignableTo(typeof(Delegate)))
        {
            return Lambda(type, depth);
        }

        var readsRow = depth <= 0 || random.Next(2) == 0;
        var fitting = Array.FindAll(Templates, template => template.ReturnType == type
            && template.Parameters[0].Type is var first
            && (Scoped.Contains(first) ? readsRow && InScope(first) is not null : !readsRow));
        var isConstant = fitting is [] || random.Next(10) < (depth < 0 ? 8 : 1) || depth < -2;
        return !isConstant ? Fill(fitting[random.Next(fitting.Length)], depth)
            : _scope.Find(each => each.Type == type) is { } key ? key
            : Expression.Constant(Shop.Next(random, type), type);
    }

    private Expression Fill(LambdaExpression template, int depth) =>
        new Filler(template.Parameters.ToDictionary(hole => hole, hole => Value(hole.Type, depth - 1))).Visit(template.Body);

    /// <summary>
    /// Also gives a template's inner lambdas new parameters, since one may come to lie inside a copy of itself.
    /// </summary>
    private sealed class Filler(Dictionary<ParameterExpression, Expression> holes) : ExpressionVisitor
    {
        protected override Expression VisitParameter(ParameterExpression node) =>
            holes.TryGetValue(node, out var value) ? value : holes[node] = Expression.Parameter(node.Type, node.Name);
    }
}
