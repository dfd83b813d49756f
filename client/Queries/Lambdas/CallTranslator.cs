using System.Collections;
using System.Linq.Expressions;

namespace ClusterDb.Client.Queries.Lambdas;

/// <summary>
/// The methods of .NET that a node can run. A user's method of the same name may mean anything, so it is refused.
/// </summary>
internal sealed class CallTranslator(RowLambda lambda)
{
    private const string Known =
        "the methods that it knows are Contains on a list, StartsWith, Equals, CompareTo, IsNullOrEmpty and IsNaN.";

    public Filter Translate(MethodCallExpression call) => (call.Method.Name, Arguments(call)) switch
    {
        ("StartsWith", [var text, var prefix])
            when !RowLambda.WithoutSpan(prefix).Type.IsValueType || prefix.Type == typeof(char) =>
            Test(text, column => ValueSets.StartsWith(column, lambda.Value(prefix))),
        ("Equals" or "SequenceEqual", _) when Operands(call) is var (subject, value, _) =>
            Test(subject, column => ValueSets.Item(column, value)),
        ("IsNullOrEmpty", [var text]) =>
            Test(text, column => KeySet.Union(ValueSets.Item(column, null), ValueSets.Item(column, ""))),
        ("IsNaN", [var number]) => Test(number, ValueSets.NaN),
        ("Contains", [var list, var item]) when !lambda.UsesRow(list) =>
            Test(item, column => KeySet.Union(Items(call, list).Select(value => ValueSets.Item(column, value)))),
        _ => throw RowLambda.Untranslatable(call, Known),
    };

    public Filter Test(Expression subject, Func<Column, KeySet> values)
    {
        var column = lambda.Column(subject);
        return Filter.Of(column, values(lambda.Schema.Columns[column]));
    }

    /// <summary>The two sides of a method that compares, and whether the column came second.</summary>
    public (Expression Column, object? Value, bool Swapped) Operands(MethodCallExpression call) =>
        Arguments(call) is not [var left, var right] ? throw RowLambda.Untranslatable(call, Known)
        : lambda.UsesRow(left) ? (left, lambda.Value(right), false)
        : (right, lambda.Value(left), true);

    private static List<object?> Items(MethodCallExpression call, Expression list)
    {
        list = RowLambda.WithoutSpan(list);
        if (list.Type.IsByRefLike || RowLambda.Evaluate(list) is not IEnumerable items || items is string)
        {
            throw RowLambda.Untranslatable(call, "Contains needs a list of values, and one that is not null.");
        }

        var comparer = (items.GetType().GetProperty("Comparer") ?? items.GetType().GetProperty("KeyComparer"))?.GetValue(items);
        var mayHideOne = comparer is null && items is ICollection<string> and not IList<string> && items.GetType().IsNested;
        if (mayHideOne || !IsPlain(comparer))
        {
            throw RowLambda.Untranslatable(
                call, "this collection may compare in its own way. Copy it to an array to compare exactly.");
        }

        List<object?> values = [.. items.Cast<object?>().Take(QueryLimits.MaxListValues + 1).Select(RowLambda.Plain)];
        return values.Count <= QueryLimits.MaxListValues ? values : throw QueryLimits.ListTooLong();
    }

    // The default comparers are the only ones that this namespace implements.
    private static bool IsPlain(object? comparer) =>
        comparer is null || comparer == StringComparer.Ordinal
            || comparer.GetType().Namespace == typeof(EqualityComparer<>).Namespace;

    /// <summary>The instance and the arguments, less a last one that asks for the comparison that a node makes anyway.</summary>
    private Expression[] Arguments(MethodCallExpression call)
    {
        if (call.Method.DeclaringType?.Namespace?.Split('.')[0] != nameof(System))
        {
            throw RowLambda.Untranslatable(call, Known);
        }

        Expression[] all = call.Object is null ? [.. call.Arguments] : [call.Object, .. call.Arguments];
        if (all is not [_, _, var how] || lambda.UsesRow(how))
        {
            return all;
        }

        return RowLambda.Evaluate(how) is var way && (way is StringComparison.Ordinal || IsPlain(way))
            ? all[..2]
            : throw RowLambda.Untranslatable(call, "it compares only exactly, as StringComparison.Ordinal does.");
    }
}
