namespace ClusterDb.Model.Expressions;

/// <summary>An aggregate over the elements of one row's list or map. It is null if the collection is.</summary>
internal sealed class OverElements : Expr
{
    private OverElements(Expr collection, int level, Aggregate aggregate)
        : base(aggregate.Codec, level, collection, aggregate) => (Level, HasAggregate) = (level, collection.HasAggregate);

    public Expr Collection => Children[0];

    public Aggregate Aggregate => (Aggregate)Children[1];

    /// <summary>The level of the <see cref="ElementRead"/>s that read its elements.</summary>
    public int Level { get; }

    public override string Name => $"{Aggregate} over {Collection}";

    public override Column Column => Aggregate.Column with { Name = Name };

    public static OverElements Of(Expr collection, int level, Aggregate aggregate)
    {
        MembersOf(collection);
        return aggregate.IsDistinct
            ? throw QueryLimits.Invalid($"The elements of '{collection}' cannot be made distinct.")
            : new(collection, level, aggregate);
    }

    /// <summary>Whether some element passes a test. The planner knows this form, and can answer it from an index.</summary>
    public static Condition Any(Expr collection, int level, Condition test) =>
        Condition.Compare(Comparison.Greater, Of(collection, level, Aggregate.CountRows(test)), Constant.Of(0L));

    /// <summary>The element of a list, or the key and the value of a map.</summary>
    public static ColumnSlot[] MembersOf(Expr collection) =>
        collection is { Type: ColumnType.List or ColumnType.Map, Codec: NestedCodec nested }
            ? nested.Members
            : throw QueryLimits.Invalid($"'{collection}' is not a list or a map.");

    public override Expr With(Expr[] children) => Of(children[0], Level, (Aggregate)children[1]);

    protected override bool HasDetailsOf(Expr other) => ((OverElements)other).Level == Level;
}
