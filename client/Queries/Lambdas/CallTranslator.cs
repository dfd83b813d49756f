using System.Collections;
using System.Collections.Frozen;
using System.Collections.Immutable;
using System.Diagnostics.CodeAnalysis;
using System.Linq.Expressions;

namespace ClusterDb.Client.Queries.Lambdas;

/// <summary>
/// The methods of .NET that a node can run. A user's method of the same name may mean anything, so it is refused.
/// </summary>
internal sealed class CallTranslator(RowLambda lambda, OperandFinder operands)
{
    private const string Known =
        "the methods that it knows are Contains on a list, StartsWith, Equals, CompareTo, IsNullOrEmpty and IsNaN.";

    public Filter Translate(MethodCallExpression call) => (call.Method.Name, Arguments(call)) switch
    {
        ("StartsWith", [var text, var prefix])
            when !RowLambda.WithoutSpan(prefix).Type.IsValueType || prefix.Type == typeof(char) =>
            TestStored(text, column => ValueSets.StartsWith(column, RowLambda.Plain(lambda.Value(prefix)))),
        ("Equals" or "SequenceEqual", _) when Operands(call) is var (subject, value, _) =>
            Test(subject, (operand, column) => ValueSets.Item(column, operand.ToStored(value))),
        ("IsNullOrEmpty", [var text]) =>
            TestStored(text, column => KeySet.Union(ValueSets.Item(column, null), ValueSets.Item(column, ""))),
        ("IsNaN", [var number]) => TestStored(number, ValueSets.NaN),
        ("Contains", [var list, var item]) when !lambda.UsesRow(list) =>
            Test(item, (operand, column) =>
                KeySet.Union(Items(call, list).Select(value => ValueSets.Item(column, operand.ToStored(value))))),
        ("Contains", [var list, _]) when RowLambda.WithoutSpan(list).Type != typeof(string) => throw RowLambda.Untranslatable(
            call,
            "a condition cannot look into a row's list. Give the list an index, and find its rows by an element with "
            + "ScanAsync(new() { Index = name, Prefix = element })."),
        _ => throw RowLambda.Untranslatable(call, Known),
    };

    public Filter Test(Expression subject, Func<Operand, Column, KeySet> values)
    {
        var operand = operands.Find(subject);
        return Filter.Of(operand.Position, values(operand, operands.Schema.Columns[operand.Position]));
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

        var comparer = ComparerOf(items);
        if (comparer is null ? MayHideComparer(items) : !IsPlain(comparer))
        {
            throw RowLambda.Untranslatable(
                call, "this collection may compare in its own way. Copy it to an array to compare exactly.");
        }

        List<object?> values = [.. items.Cast<object?>().Take(QueryLimits.MaxListValues + 1)];
        return values.Count <= QueryLimits.MaxListValues ? values : throw QueryLimits.ListTooLong();
    }

    [DynamicDependency(nameof(HashSet<>.Comparer), typeof(HashSet<>))]
    [DynamicDependency(nameof(SortedSet<>.Comparer), typeof(SortedSet<>))]
    [DynamicDependency(nameof(FrozenSet<>.Comparer), typeof(FrozenSet<>))]
    [DynamicDependency(nameof(ImmutableHashSet<>.KeyComparer), typeof(ImmutableHashSet<>))]
    [DynamicDependency(nameof(ImmutableHashSet<>.KeyComparer), typeof(ImmutableHashSet<>.Builder))]
    [DynamicDependency(nameof(ImmutableSortedSet<>.KeyComparer), typeof(ImmutableSortedSet<>))]
    [DynamicDependency(nameof(ImmutableSortedSet<>.KeyComparer), typeof(ImmutableSortedSet<>.Builder))]
    [UnconditionalSuppressMessage("Trimming", "IL2075", Justification = "Those of .NET's sets are kept; see MayHideComparer.")]
    private static object? ComparerOf(IEnumerable items) =>
        (items.GetType().GetProperty("Comparer") ?? items.GetType().GetProperty("KeyComparer"))?.GetValue(items);

    // A dictionary's keys use the dictionary's comparer, and a trimmer may have removed the property from a user's own set.
    private static bool MayHideComparer(IEnumerable items) =>
        (items is ICollection<string> and not IList<string> && items.GetType().IsNested)
        || (KeptTypes.IsTrimmed && items is not IList && !items.GetType().IsOfFramework());

    // The default comparers are the only ones that this namespace implements.
    private static bool IsPlain(object? comparer) =>
        comparer is null || comparer == StringComparer.Ordinal
            || comparer.GetType().Namespace == typeof(EqualityComparer<>).Namespace;

    private Filter TestStored(Expression subject, Func<Column, KeySet> values) =>
        Test(subject, (operand, _) => values(operands.Schema.Columns[operand.Unconverted()]));

    /// <summary>The instance and the arguments, less a last one that asks for the comparison that a node makes anyway.</summary>
    private Expression[] Arguments(MethodCallExpression call)
    {
        // The operand decides whether the Equals of a typed id means equality of what is stored.
        var isOwnEquals = call is { Method.Name: nameof(Equals), Object: not null, Arguments: [var other] }
            && call.Method.DeclaringType == call.Object.Type && (other.Type == call.Object.Type || other.Type == typeof(object));
        if (!isOwnEquals && call.Method.DeclaringType?.Namespace?.Split('.')[0] != nameof(System))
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
