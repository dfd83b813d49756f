namespace ClusterDb.Model.Writes;

/// <summary>
/// Gives a column, or a member within one, a new value. The value is worked out from the row before the update.
/// </summary>
internal sealed record Assignment
{
    private Assignment(Expr target, ColumnSlot[] path, Expr value) => (Target, Path, Value) = (target, path, value);

    /// <summary>A <see cref="ColumnRead"/>, or <see cref="MemberRead"/>s of one.</summary>
    public Expr Target { get; }

    /// <summary>The column, and then each member down to the target.</summary>
    public ColumnSlot[] Path { get; }

    /// <summary>It has the target's type.</summary>
    public Expr Value { get; }

    /// <summary>
    /// Whether the value is a nested one from a class, so that stored members which <see cref="Statement.Merge"/> names are kept.
    /// </summary>
    public bool Merges { get; init; }

    /// <summary>Whether null is refused even if the target may be null, as for a class that could not read it.</summary>
    public bool RefusesNull { get; init; }

    /// <summary>Casts the value to the target's type, unless that could cut a fraction off.</summary>
    public static Assignment Of(Expr target, Expr value)
    {
        var path = PathOf(target);
        var slot = path[^1];
        return new(target, path, value switch
        {
            Constant { Stored: null } => slot.Column.IsNullable ? Constant.Null(target.Codec) : throw slot.Missing(),
            _ when value.Type == target.Type && (value.Codec == target.Codec || HasSameMembers(value, target)) => value,
            Constant constant when target.IsComparable && target.Codec.Convert(constant.Value!) is { } fitted =>
                Constant.Of(target.Codec, fitted),
            _ when IsFraction(target.Type) && ExactNumber.IsNumeric(value.Type) => Casts.To(target.Type, value),
            _ => (value.IsComparable ? Coercion.Widen(value, target.Type) : null) ?? throw QueryLimits.Invalid(
                $"'{target}' ({target.Codec.Name}) cannot be set to '{Excerpt.Of(value.Name)}' ({value.Codec.Name})."
                + (ExactNumber.IsNumeric(value.Type) && ExactNumber.IsNumeric(target.Type) ? " Round it or cast it." : "")),
        });
    }

    /// <summary>Takes what a <see cref="Row"/> takes for such a column.</summary>
    public static Assignment OfValue(Expr target, object? value)
    {
        var slot = PathOf(target)[^1];
        return Of(target, Constant.Of(target.Codec, value switch
        {
            null => null,
            _ when slot.Column.Type == ColumnType.Parent => slot.Codec.Convert(value) ?? throw slot.Misfit("the value given"),
            _ => (slot.Column with { Name = slot.Path }).FromClr(value),
        }));
    }

    public static ColumnSlot[] PathOf(Expr target) => target switch
    {
        ColumnRead { Source: 0 } column => [column.Slot],
        MemberRead member => [.. PathOf(member.Owner), member.Slot],
        _ => throw QueryLimits.Invalid($"'{Excerpt.Of(target.Name)}' is not a column or a member of one, so it cannot be set."),
    };

    private static bool IsFraction(ColumnType type) => Coercion.IsFloat(type) || type == ColumnType.Decimal;

    // Members are stored under their places, so a nested value means the same only where every place has the same member.
    private static bool HasSameMembers(Expr value, Expr target) =>
        (value.Codec, target.Codec) is not (NestedCodec x, NestedCodec y)
        || (x.Members.Select(slot => slot.Column).SequenceEqual(y.Members.Select(slot => slot.Column))
            && !x.Members.Any(slot => RefersAbove(slot.Column, levels: 1)));

    private static bool RefersAbove(Column member, int levels) =>
        member.LevelsUp > levels || member.Members.Any(inner => RefersAbove(inner, levels + 1));
}
