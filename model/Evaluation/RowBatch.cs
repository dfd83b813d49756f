namespace ClusterDb.Model.Evaluation;

/// <summary>Stored rows of one source.</summary>
/// <param name="source">Which source of the query they are.</param>
/// <param name="table">Their table, or null if they are a query's results, whose key only orders them.</param>
/// <param name="buffer">The rows.</param>
/// <param name="workspace">Where their vectors go.</param>
/// <param name="picked">
/// Which rows of the buffer these are; null for all. In a query's results, the row -1 is null throughout.
/// </param>
internal sealed class RowBatch(
    int source, TableDescription? table, RowBuffer buffer, Workspace workspace, ReadOnlyMemory<int>? picked = null)
    : Batch(picked?.Length ?? buffer.Count, workspace)
{
    public override Batch Pick(ReadOnlyMemory<int> rows) =>
        new RowBatch(source, table, buffer, Workspace, picked is { } places ? Workspace.Gather(places.Span, rows.Span) : rows);

    protected override ValueVector? Load(Expr expr) => expr switch
    {
        ColumnRead read when read.Source == source => Load(read),
        RowRead read when read.Source == source => Load(read),
        _ => null,
    };

    private int PlaceOf(int row) => picked is { } places ? places.Span[row] : row;

    private ValueVector Load(ColumnRead read)
    {
        var values = NewVector(read);
        var key = table?.Layout.Key ?? [];
        var keyPlace = Array.FindIndex(key, slot => slot.Id == read.Slot.Id);
        for (var row = 0; row < Count; row++)
        {
            if (PlaceOf(row) < 0)
            {
                values.SetNull(row);
            }
            else if (keyPlace >= 0)
            {
                KeyColumns.Read(key, keyPlace, buffer.Key(PlaceOf(row)), values, row);
            }
            else
            {
                var fields = new ByteReader(buffer.Value(PlaceOf(row)));
                values.ReadField(row, read.Slot, ref fields);
            }
        }

        return values;
    }

    private ValueVector Load(RowRead read)
    {
        var values = NewVector(read);
        values.Data = buffer.Data;
        for (var row = 0; row < Count; row++)
        {
            var bytes = read.Part == RowPart.Key ? buffer.Key(PlaceOf(row)) : buffer.Value(PlaceOf(row));
            if (read.Part == RowPart.Value && table?.DroppedColumns > 0)
            {
                values.SetBytes(row, table.WithoutDroppedColumns(bytes).Span);
            }
            else
            {
                values.Words[row] =
                    read.Part == RowPart.Version ? buffer.Version(PlaceOf(row)) : ValueVector.Slice(bytes.Offset, bytes.Count);
            }
        }

        return values;
    }
}
