using System.Numerics;

namespace ClusterDb.Model.Functions;

/// <summary>Compares two values that both depend on the row. <see cref="Condition.Compare"/> is the way to use it.</summary>
internal sealed class Comparisons : Function
{
    private readonly Comparison _comparison;

    private Comparisons(int id, string name, Comparison comparison)
        : base(id, name) => _comparison = comparison;

    /// <summary>It is never null: null equals null, and nothing else.</summary>
    public static Function Equal { get; } = new Comparisons(20, "=", Comparison.Equal) { TakesNulls = true };

    public static Function Less { get; } = new Comparisons(21, "<", Comparison.Less);

    public static Function LessOrEqual { get; } = new Comparisons(22, "<=", Comparison.LessOrEqual);

    /// <summary>SQL's, which is null if either side is.</summary>
    public static Function EqualUnlessNull { get; } = new Comparisons(23, "equals", Comparison.Equal);

    public static Function[] All => [Equal, Less, LessOrEqual, EqualUnlessNull];

    public static Function For(Comparison comparison) =>
        comparison == Comparison.Equal ? Equal : comparison == Comparison.Less ? Less : LessOrEqual;

    public override Expr Call(params Expr[] arguments)
    {
        if (Array.Find(arguments, argument => !argument.IsComparable) is { } nested)
        {
            throw ValueSets.NotComparable(nested.Column);
        }

        var (left, right) = arguments is [var a, var b] ? Coercion.Unify(a, b) : throw Misfit(arguments);
        return left.Type == ColumnType.DateTimeOffset
            ? Call(Casts.To(ColumnType.Timestamp, left), Casts.To(ColumnType.Timestamp, right))
            : Expressions.Call.Of(this, ColumnType.Bool, left, right);
    }

    public override void Run(ValueVector[] arguments, ValueVector result)
    {
        var (left, right) = (arguments[0], arguments[1]);
        var holds = result.Wholes;
        switch (left.Kind)
        {
            case VectorKind.Whole:
                Compare<long>(left.Wholes, right.Wholes, holds);
                break;
            case VectorKind.Float:
                Compare<double>(left.Floats, right.Floats, holds);
                break;
            case VectorKind.Decimal:
                Compare<decimal>(left.Decimals, right.Decimals, holds);
                break;
            default:
                for (var row = 0; row < holds.Length; row++)
                {
                    holds[row] = Holds(left.Bytes(row).SequenceCompareTo(right.Bytes(row)), 0) ? 1 : 0;
                }

                break;
        }

        for (var row = 0; (left.Nulls ?? right.Nulls) is not null && row < holds.Length; row++)
        {
            if (left.IsNull(row) || right.IsNull(row))
            {
                holds[row] = left.IsNull(row) == right.IsNull(row) ? 1 : 0;
            }
        }
    }

    private void Compare<T>(ReadOnlySpan<T> left, ReadOnlySpan<T> right, Span<long> holds)
        where T : INumber<T>
    {
        for (var row = 0; row < holds.Length; row++)
        {
            holds[row] = Holds(left[row], right[row]) ? 1 : 0;
        }
    }

    private bool Holds<T>(T left, T right)
        where T : INumber<T> =>
        _comparison == Comparison.Equal ? left == right : _comparison == Comparison.Less ? left < right : left <= right;
}
