namespace ClusterDb.Model.Expressions;

/// <summary>A column of one of a query's sources. The first table is source 0, and each join adds the next.</summary>
internal sealed class ColumnRead : Expr
{
    public ColumnRead(int source, ColumnSlot slot)
        : base(slot.Codec, HashCode.Combine(source, slot.Id)) =>
        (Source, Slot, Sources) =
            (source, slot.Column.IsSequence ? throw QueryLimits.IsSequence(slot.Column) : slot, 1 << source);

    public int Source { get; }

    public ColumnSlot Slot { get; }

    public override string Name => Slot.Column.Name;

    public override Column Column => Slot.Column with { IsNullable = true };

    public override Expr With(Expr[] children) => this;

    protected override bool HasDetailsOf(Expr other) =>
        other is ColumnRead read && (read.Source, read.Slot.Id) == (Source, Slot.Id);
}
