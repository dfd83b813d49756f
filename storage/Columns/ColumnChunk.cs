namespace ClusterDb.Storage.Columns;

/// <summary>
/// Some columns of all rows in one range of a table, at one version. A column may also be a nested member, and is named by the
/// expression that reads it from source 0. The key's columns are always among them. A chunk never changes.
/// </summary>
internal sealed class ColumnChunk(TableDescription table, KeyRange range, int count, Dictionary<Expr, PackedColumn> columns)
{
    // Less than a batch may have, so that rows can be inserted.
    private const int LoadedRows = Batch.MaxRows / 8 * 7;
    private const int LoadedBytes = 2 * 1024 * 1024;

    // Deleted rows take time but no room.
    private const int MaxLoadedKeys = 8 * LoadedRows;

    public KeyRange Range => range;

    public int Count => count;

    public long Bytes { get; } = range.From.Length + range.To.Length + columns.Values.Sum(column => (long)column.Bytes);

    /// <summary>Reads the first rows of a range. Call <see cref="Snapshot.CheckHorizon"/> before trusting them.</summary>
    public static ColumnChunk Load(
        Snapshot snapshot, TableDescription table, KeyRange range, IEnumerable<Expr> columns, RowBuffer rows)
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
        var packed = columns.ToDictionary(column => column, column => new PackedColumn(batch.Evaluate(column)));
        workspace.Release();
        return new(table, range.Copy(), rows.Count, packed);
    }

    public PackedColumn? Find(Expr column) => columns.GetValueOrDefault(column);

    public ColumnChunk Without(Expr column) =>
        new(table, range, count, columns.Where(each => !each.Key.Equals(column)).ToDictionary());

    /// <summary>The places of the rows whose keys are in a range.</summary>
    public (int Start, int End) RowsIn(KeyRange keys) => (
        keys.From.Span.SequenceCompareTo(range.From.Span) <= 0 ? 0 : FirstFrom(keys.From.Span, out _),
        keys.To.IsEmpty || !range.Contains(keys.To.Span) ? count : FirstFrom(keys.To.Span, out _));

    /// <summary>The chunk at another version, earlier or later. Columns that are the same there are shared.</summary>
    /// <param name="snapshot">That version. Call <see cref="Snapshot.CheckHorizon"/> before trusting the result.</param>
    /// <param name="keys">In order and each once, all keys whose rows may differ there.</param>
    public ColumnChunk At(Snapshot snapshot, IEnumerable<byte[]> keys)
    {
        // Each edit replaces no row or one by no row or one.
        var (edits, rows) = (new List<(int Place, bool Removes, bool Adds)>(), new RowBuffer());
        foreach (var key in keys)
        {
            var (place, row) = (FirstFrom(key, out var wasThere), snapshot.Get(table.Id, key));
            edits.Add((place, wasThere, row.Exists));
            if (row.Exists)
            {
                rows.Add(key, row.Version, row.Value.Span);
            }
        }

        var (workspace, newCount) = (Unbounded(), count + rows.Count - edits.Count(edit => edit.Removes));
        var replaced = edits.TrueForAll(edit => edit.Removes && edit.Adds) ? edits.Select(edit => edit.Place).ToArray() : null;
        var patched = columns.ToDictionary(each => each.Key, each =>
        {
            workspace.Release();
            var added = new RowBatch(source: 0, table, rows, workspace).Evaluate(each.Key);
            return replaced is not null && AreSame(added, each.Value.Unpack(workspace, replaced))
                ? each.Value
                : new(Splice(each.Value.Unpack(workspace), added, edits, newCount));
        });
        workspace.Release();
        return new(table, range, newCount, patched);
    }

    // The rows are in memory already, and no column is larger than they are.
    private static Workspace Unbounded()
    {
        var workspace = new Workspace();
        workspace.Allow(long.MaxValue / 2);
        return workspace;
    }

    private static bool AreSame(ValueVector a, ValueVector b) => Enumerable.Range(0, a.Count).All(row =>
        a.IsNull(row) == b.IsNull(row) && (a.Kind == VectorKind.Bytes
            ? a.Bytes(row).SequenceEqual(b.Bytes(row))
            : a.Words.AsSpan(row * a.Width, a.Width).SequenceEqual(b.Words.AsSpan(row * a.Width, a.Width))));

    private static ValueVector Splice(
        ValueVector old, ValueVector added, List<(int Place, bool Removes, bool Adds)> edits, int count)
    {
        var (spliced, from, to, nextAdded) = (new ValueVector(old.Codec, count, old.Workspace), 0, 0, 0);
        foreach (var (place, removes, adds) in edits.Append((old.Count, false, false)))
        {
            if (old.Nulls is null && old.Kind != VectorKind.Bytes)
            {
                old.Words.AsSpan((from * old.Width)..(place * old.Width)).CopyTo(spliced.Words.AsSpan(to * old.Width));
                (to, from) = (to + place - from, place);
            }

            while (from < place)
            {
                spliced.Set(to++, old, from++);
            }

            from += removes ? 1 : 0;
            if (adds)
            {
                spliced.Set(to++, added, nextAdded++);
            }
        }

        return spliced;
    }

    /// <summary>The place of the first row whose key is not below this one.</summary>
    private int FirstFrom(ReadOnlySpan<byte> key, out bool isEqual)
    {
        var (slots, workspace, written, place) = (table.Layout.Key, new Workspace(), new ByteWriter(), new int[1]);
        var packed = Array.ConvertAll(slots, slot => columns[new ColumnRead(source: 0, slot)]);
        var (low, high) = (0, count);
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
