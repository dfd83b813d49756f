namespace ClusterDb.Model.Evaluation;

/// <summary>Rows that hold the values of some expressions as fields, in the way that <see cref="Write"/> put them.</summary>
internal sealed class FieldsBatch : Batch
{
    private readonly Dictionary<Expr, ColumnRead> _fields;
    private readonly Batch _rows;

    public FieldsBatch(Dictionary<Expr, ColumnRead> fields, RowBuffer rows, Workspace workspace)
        : this(fields, new RowBatch(source: 0, table: null, rows, workspace))
    {
    }

    private FieldsBatch(Dictionary<Expr, ColumnRead> fields, Batch rows)
        : base(rows.Count, rows.Workspace) => (_fields, _rows) = (fields, rows);

    /// <summary>Which field holds each of some expressions.</summary>
    public static Dictionary<Expr, ColumnRead> FieldsOf(Expr[] values) =>
        values.Zip(SelectQuery.SlotsOf(values)).DistinctBy(each => each.First)
            .ToDictionary(each => each.First, each => new ColumnRead(source: 0, each.Second));

    /// <summary>Replaces what a writer holds by one row of some vectors.</summary>
    public static ReadOnlySpan<byte> Write(ByteWriter fields, ValueVector[] values, int row)
    {
        fields.Clear();
        Append(fields, values, row);
        return fields.Span;
    }

    public static void Append(ByteWriter fields, ValueVector[] values, int row)
    {
        for (var at = 0; at < values.Length; at++)
        {
            values[at].WriteField(row, at + 1, fields);
        }
    }

    public override Batch Pick(ReadOnlyMemory<int> rows) => new FieldsBatch(_fields, _rows.Pick(rows));

    protected override ValueVector? Load(Expr expr) => _fields.TryGetValue(expr, out var field) ? _rows.Find(field) : null;
}
