using System.Linq.Expressions;
using static System.Linq.Expressions.Expression;

namespace ClusterDb.Api.Tests;

/// <summary>One random condition in three spellings. SQL's tests are wrapped so that, like ours, none is ever unknown.</summary>
internal sealed record Condition(string Text, string Sql, Expression Lambda);

/// <summary>A random query over <see cref="Sample"/>, which favours the columns of the indexes.</summary>
internal sealed class RandomQuery
{
    private static readonly ParameterExpression Row = Parameter(typeof(Sample));

    private static readonly (string Text, ExpressionType Type)[] Operators =
    [
        ("=", ExpressionType.Equal), ("=", ExpressionType.Equal), ("!=", ExpressionType.NotEqual), ("<", ExpressionType.LessThan),
        ("<=", ExpressionType.LessThanOrEqual), (">", ExpressionType.GreaterThan), (">=", ExpressionType.GreaterThanOrEqual),
    ];

    private readonly Random _random;
    private readonly string[] _columns;
    private readonly Condition _where;
    private readonly string[] _order;
    private readonly int? _limit;

    public RandomQuery(Random random, List<string[]> indexes)
    {
        var favoured = indexes.SelectMany(columns => columns).ToList();
        (_random, _columns) = (random, [.. Sample.Columns, .. favoured, .. favoured]);
        _where = random.Next(3) > 0
            ? Next(random.Next(4))
            : indexes.OrderBy(_ => random.Next()).Take(random.Next(2, 4)).Select(columns => Narrow(columns[0]))
                .Aggregate((a, b) => Join(random.Next(4) > 0 ? "and" : "or", a, b));
        _order = [.. random.GetItems(_columns, random.Next(2) * random.Next(1, 4))
            .Select(column => column + (random.Next(3) == 0 ? " desc" : ""))];
        _limit = random.Next(2) == 0 ? null : random.Next(1 << random.Next(1, 8));
    }

    public string Sql
    {
        get
        {
            var ties =
                _order is [.., var last] && last.EndsWith(" desc", StringComparison.Ordinal) ? "Part desc, Id desc" : "Part, Id";
            var order = string.Join(", ", [.. _order, ties]);
            return $"select Part || '/' || Id from t where {_where.Sql} order by {order} limit {_limit ?? -1}; select 'end';";
        }
    }

    public Query<Sample> On(Query<Sample> rows, bool asLambda)
    {
        rows = asLambda ? rows.Where(Lambda<Func<Sample, bool>>(_where.Lambda, Row)) : rows.Where(_where.Text);
        rows = _order.Length > 0 ? rows.OrderBy(string.Join(", ", _order)) : rows;
        return _limit is { } limit ? rows.Take(limit) : rows;
    }

    public override string ToString() => $"where {_where.Text} order by {string.Join(", ", _order)} limit {_limit}";

    private static Condition Join(string word, Condition a, Condition b) =>
        new($"({a.Text} {word} {b.Text})", $"({a.Sql} {word} {b.Sql})",
            word == "and" ? AndAlso(a.Lambda, b.Lambda) : OrElse(a.Lambda, b.Lambda));

    private static Condition Compare(string column, (string Text, ExpressionType Type) comparison, object? value)
    {
        var member = Property(Row, column);
        var sql = comparison.Text switch { "=" => "is", "!=" => "is not", var other => other };
        Expression lambda;
        if (value is string && sql is not ("is" or "is not"))
        {
            var compare = Call(typeof(string), nameof(string.CompareOrdinal), null, member, Constant(value));
            lambda = AndAlso(NotEqual(member, Constant(null)), MakeBinary(comparison.Type, compare, Constant(0)));
        }
        else
        {
            var type = value?.GetType() is not { } given
                ? member.Type
                : given.IsValueType ? typeof(Nullable<>).MakeGenericType(given) : given;
            lambda = MakeBinary(comparison.Type, Convert(member, type), Constant(value, type));
        }

        return new(
            $"{column} {comparison.Text} {Sample.Spell(value)}", $"coalesce({column} {sql} {Sample.Sql(value)}, 0)", lambda);
    }

    private Condition Next(int depth)
    {
        if (depth == 0)
        {
            return Test(_columns[_random.Next(_columns.Length)]);
        }

        var first = Next(depth - 1);
        return _random.Next(8) switch
        {
            0 => new($"not {first.Text}", $"not {first.Sql}", Not(first.Lambda)),
            < 5 => Join("and", first, Next(_random.Next(depth))),
            _ => Join("or", first, Next(_random.Next(depth))),
        };
    }

    /// <summary>About a tenth of the rows: enough to be worth intersecting, and too few to scan for.</summary>
    private Condition Narrow(string column) => Enumerable.Range(0, column == nameof(Sample.C) ? 1 : 3)
        .Select(_ => Compare(column, Operators[0], Sample.NextValue(_random, column)))
        .Aggregate((a, b) => Join("or", a, b));

    private Condition Test(string column)
    {
        var (member, value) = (Property(Row, column), Sample.NextValue(_random, column));
        switch (_random.Next(6), value)
        {
            case (0, _):
                var values = Array.CreateInstance(member.Type, _random.Next(6));
                Array.Copy(Enumerable.Range(0, values.Length).Select(_ => Sample.NextValue(_random, column)).ToArray(), values,
                    values.Length);
                return new(
                    $"{column} in ({string.Join(", ", values.Cast<object?>().Select(Sample.Spell))})",
                    $"(0{string.Concat(values.Cast<object?>().Select(item => $" or {column} is {Sample.Sql(item)}"))})",
                    Call(typeof(Enumerable), nameof(Enumerable.Contains), [member.Type], Constant(values), member));
            case (1, null):
                return Compare(column, Operators[0], null) with { Text = $"{column} is null" };
            case (1 or 2, string prefix):
                return new(
                    $"{column} starts with {Sample.Spell(prefix)}",
                    $"coalesce(substr({column}, 1, length({Sample.Sql(prefix)})) = {Sample.Sql(prefix)}, 0)",
                    Call(member, typeof(string).GetMethod(nameof(string.StartsWith), [typeof(string)])!, Constant(prefix)));
            case (1 or 2 or 3, byte or short or int or long or double):
                var from = System.Convert.ToDouble(value, provider: null) - (_random.Next(2) / 2.0);
                var to = from + _random.Next(5);
                var both = Join("and", Compare(column, Operators[6], from), Compare(column, Operators[4], to));
                return both with { Text = $"{column} between {Sample.Spell(from)} and {Sample.Spell(to)}" };
            default:
                // C# has no operators that order bytes or truth values.
                var onlyEquals = value is byte[] or bool || (value is null && member.Type == typeof(string));
                return Compare(column, Operators[_random.Next(onlyEquals ? 3 : 7)], value);
        }
    }
}
