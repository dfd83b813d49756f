namespace ClusterDb.Storage.Columns;

/// <summary>
/// Some columns of all rows in one range of a table, at one version. A column may also be a nested member, and is named by the
/// expression that reads it from source 0. The key's columns are always among them. A chunk never changes.
/// </summary>
internal sealed class ColumnChunk(
    TableDescription table, KeyRange range, int packedCount, Dictionary<Expr, PackedColumn> columns, ChunkEdits edits)
{
    // Less than a batch may have, so that rows can be inserted.
    private const int LoadedRows = Batch.MaxRows / 8 * 7;
    private const int LoadedBytes = 2 * 1024 * 1024;

    // Deleted rows take time but no room.
    private const int MaxLoadedKeys = 8 * LoadedRows;

    public KeyRange Range => range;

    public int Count => packedCount + edits.Growth;

    public long Bytes { get; } =
        range.From.Length + range.To.Length + edits.Bytes + columns.Values.Sum(column => (long)column.Bytes);

    /// <summary>Reads the first rows of a range. Call <see cref="Snapshot.CheckHorizon"/> before trusting them.</summary>
    public static ColumnChunk Load(
        Snapshot snapshot, TableDescription table, KeyRange range, IEnumerable<Expr> columns, RowBuffer rows,
        ColumnChunk? neighbour)
    {
        rows.Clear(keepBytes: 2 * LoadedBytes);
        using (var walk = snapshot.Walk(table.Id, range, descending: false))
        {
            for (var keys = 0; walk.MoveNext(); keys++)
            {
                if (rows.Count == LoadedRows || rows.Bytes >= LoadedBytes || keys == MaxLoadedKeys)
                {
                    range = range with { To = walk.Key.ToArray() };
                    break;
                }

                if (walk.TryRead(out var version, out var value))
                {
                    rows.Add(walk.Key, version, value);
                }
            }
        }

        var workspace = Unbounded();
        var batch = new RowBatch(source: 0, table, rows, workspace);
        var packed = columns.ToDictionary(
            column => column, column => new PackedColumn(batch.Evaluate(column), neighbour?.Find(column)));
        workspace.Release();
        return new(table, range.Copy(), rows.Count, packed, ChunkEdits.None);
    }

    public bool Has(Expr column) => columns.ContainsKey(column);

    public ColumnChunk Without(Expr column) =>
        new(table, range, packedCount, columns.Where(each => !each.Key.Equals(column)).ToDictionary(), edits);

    /// <summary>A column's values at some places, which never fall, or with null at all.</summary>
    public ValueVector Unpack(Expr column, Workspace workspace, ReadOnlyMemory<int>? places = null)
    {
        if (edits.Rows.Count == 0)
        {
            return columns[column].Unpack(workspace, places);
        }

        var packed = places is null && !edits.Shifts ? default(Memory<int>?) : workspace.RentRows(places?.Length ?? Count);
        if (packed is { Span: var rows })
        {
            for (var row = 0; places is null && row < rows.Length; row++)
            {
                rows[row] = row;
            }

            places?.Span.CopyTo(rows);
        }

        var (edited, which) = packed is { } some ? edits.Locate(some.Span) : edits.LocateAll();
        var changed = new RowBatch(source: 0, table, edits.Rows, workspace, which.ToArray()).Evaluate(column);
        return packedCount == 0 ? changed : Overlay.Put(columns[column].Unpack(workspace, packed), edited, changed);
    }

    /// <summary>The places of the rows whose keys are in a range.</summary>
    public (int Start, int End) RowsIn(KeyRange keys) => (
        keys.From.Span.SequenceCompareTo(range.From.Span) <= 0 ? 0 : PlaceOf(keys.From.Span),
        keys.To.IsEmpty || !range.Contains(keys.To.Span) ? Count : PlaceOf(keys.To.Span));

    /// <summary>The chunk at another version, earlier or later. It shares the packed columns.</summary>
    /// <param name="snapshot">That version. Call <see cref="Snapshot.CheckHorizon"/> before trusting the result.</param>
    /// <param name="keys">In order and each once, all keys whose rows may differ there.</param>
    public ColumnChunk At(Snapshot snapshot, IReadOnlyCollection<byte[]> keys) =>
        new(table, range, packedCount, columns, edits.With(snapshot, table.Id, keys, FirstFrom));

    /// <summary>The same chunk, with its edits packed in if they have become many.</summary>
    public ColumnChunk Settled()
    {
        if (!edits.AreTooMany)
        {
            return this;
        }

        var workspace = Unbounded();
        var packed = columns.Keys.ToDictionary(column => column, column =>
        {
            workspace.Release();
            return new PackedColumn(Unpack(column, workspace), Find(column)?.IfShared);
        });
        workspace.Release();
        return new(table, range, Count, packed, ChunkEdits.None);
    }

    // The rows are in memory already, and no column is larger than they are.
    private static Workspace Unbounded()
    {
        var workspace = new Workspace();
        workspace.Allow(long.MaxValue / 2);
        return workspace;
    }

    private PackedColumn? Find(Expr column) => columns.GetValueOrDefault(column);

    private int PlaceOf(ReadOnlySpan<byte> key) => FirstFrom(key, out _) + edits.GrowthBelow(key);

    /// <summary>The place of the first packed row whose key is not below this one.</summary>
    private int FirstFrom(ReadOnlySpan<byte> key, out bool isEqual)
    {
        var (slots, workspace, written, place) = (table.Layout.Key, new Workspace(), new ByteWriter(), new int[1]);
        var packed = Array.ConvertAll(slots, slot => columns[new ColumnRead(source: 0, slot)]);
        var (low, high) = (0, packedCount);
        isEqual = false;
        while (low < high && !isEqual)
        {
            place[0] = (low + high) / 2;
            KeyColumns.Write(slots, Array.ConvertAll(packed, column => column.Unpack(workspace, place)), row: 0, written);
            var order = written.Span.SequenceCompareTo(key);
            (low, high, isEqual) = order < 0 ? (place[0] + 1, high, false) : (order == 0 ? place[0] : low, place[0], order == 0);
        }

        return low;
    }
}
