namespace ClusterDb.Model.Expressions;

/// <summary>The parts that a whole row travels as. The numbers are sent, and never change.</summary>
internal enum RowPart
{
    Key = 0,
    Version = 1,

    /// <summary>The columns that are not in the key, as they are stored.</summary>
    Value = 2,
}

/// <summary>A part of the stored row of one of a query's sources. It is null where a left join found no row.</summary>
internal sealed class RowRead : Expr
{
    public RowRead(int source, RowPart part)
        : base(ValueCodec.For(part == RowPart.Version ? ColumnType.Int64 : ColumnType.Bytes), HashCode.Combine(source, part)) =>
        (Source, Part, Sources) = (source, part, 1 << source);

    public int Source { get; }

    public RowPart Part { get; }

    public override string Name => Part == RowPart.Version ? "the row's version" : "the whole row";

    /// <summary>The outputs that bring a source's whole row, in the order of <see cref="RowPart"/>.</summary>
    public static Expr[] Whole(int source) =>
        [new RowRead(source, RowPart.Key), new RowRead(source, RowPart.Version), new RowRead(source, RowPart.Value)];

    public override Expr With(Expr[] children) => this;

    protected override bool HasDetailsOf(Expr other) => other is RowRead read && (read.Source, read.Part) == (Source, Part);
}
