namespace ClusterDb.Model.Expressions;

/// <summary>The numbers are stored, and never change.</summary>
internal enum AggregateKind
{
    Count = 0,
    Sum = 1,
    Min = 2,
    Max = 3,
    Average = 4,

    /// <summary>Only a collection's elements come in an order that no plan can change, so use it only on those.</summary>
    First = 5,
}

/// <summary>
/// One value for many rows or elements. Nulls are skipped. With no values left a count is 0, and all else null.
/// </summary>
internal sealed class Aggregate : Expr
{
    private Aggregate(AggregateKind kind, Expr argument, bool isDistinct, ValueCodec result)
        : base(result, HashCode.Combine(kind, isDistinct), argument)
    {
        (Kind, IsDistinct, HasAggregate) = (kind, isDistinct, true);
        CanFail |= kind is AggregateKind.Sum or AggregateKind.Average;
    }

    public AggregateKind Kind { get; }

    public bool IsDistinct { get; }

    public Expr Argument => Children[0];

    /// <summary>What a row or an element must pass to take part.</summary>
    public Condition Filter => Argument is Conditional { Otherwise: Constant { Stored: null } } only ? only.Test : Condition.True;

    public override string Name =>
        $"{(Kind == AggregateKind.Average ? "avg" : Kind.ToString().ToLowerInvariant())}({(IsDistinct ? "distinct " : "")}"
        + $"{(Kind == AggregateKind.Count && Argument is Constant ? "*" : Argument.Name)})";

    public override Column Column => Codec == Argument.Codec ? Argument.Column with { Name = Name } : base.Column;

    public static Aggregate CountRows(Condition? filter = null) => Of(AggregateKind.Count, Constant.Of(1), filter);

    public static Aggregate Of(AggregateKind kind, Expr argument, Condition? filter = null, bool isDistinct = false)
    {
        argument = Conditional.Of(filter ?? Condition.True, argument, Constant.Null(argument.Codec));
        if (argument.HasAggregate)
        {
            throw QueryLimits.Invalid($"An aggregate cannot be taken of the aggregate '{argument}'.");
        }

        if (!argument.IsComparable && (isDistinct || kind is not (AggregateKind.Count or AggregateKind.First)))
        {
            throw ValueSets.NotComparable(argument.Column);
        }

        var result = (kind, argument.Type) switch
        {
            (AggregateKind.Min or AggregateKind.Max or AggregateKind.First, _) => (ColumnType?)null,
            (AggregateKind.Count, _) => ColumnType.Int64,
            (AggregateKind.Sum, ColumnType.Duration) => ColumnType.Duration,
            (AggregateKind.Sum or AggregateKind.Average, ColumnType.Decimal or ColumnType.UInt64) => ColumnType.Decimal,
            (AggregateKind.Sum, var type) when Coercion.IsInteger(type) => ColumnType.Int64,
            (AggregateKind.Sum or AggregateKind.Average, var type) when ExactNumber.IsNumeric(type) => ColumnType.Float64,
            _ => throw QueryLimits.Invalid($"'{argument}' is {argument.Codec.Name}, and only numbers can be added up."),
        };
        return new(kind, argument, isDistinct, result is { } known ? ValueCodec.For(known) : argument.Codec);
    }

    public override Expr With(Expr[] children) => Of(Kind, children[0], isDistinct: IsDistinct);

    protected override bool HasDetailsOf(Expr other) =>
        other is Aggregate same && (same.Kind, same.IsDistinct) == (Kind, IsDistinct);
}
