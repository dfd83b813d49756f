namespace ClusterDb.Storage.Queries.Scanning;

/// <summary>Rows of a chunk of the column cache.</summary>
internal sealed class ChunkBatch(ScanTarget target, ColumnChunk chunk, ReadOnlyMemory<int>? picked = null)
    : KeyedBatch(target, chunk.Count, picked)
{
    // Looking a row up takes about as long as walking this many.
    private const int LookUpCost = 12;

    public override bool Holds(Expr expr) => ColumnOf(expr) is not null;

    protected override KeyedBatch With(ReadOnlyMemory<int> places) => new ChunkBatch(Target, chunk, places);

    protected override ValueVector? LoadAtHand(Expr expr) =>
        ColumnOf(expr) is { } column ? chunk.Unpack(column, Workspace, Picked) : null;

    protected override ValueVector LoadKeys(Expr key)
    {
        var (keys, writer, slots) = (NewVector(key), new ByteWriter(), Target.Table.Layout.Key);
        var values = Array.ConvertAll(slots, slot => Find(new ColumnRead(Target.Source, slot))!);
        for (var row = 0; row < Count; row++)
        {
            KeyColumns.Write(slots, values, row, writer);
            keys.SetBytes(row, writer.Span);
        }

        return keys;
    }

    protected override void Fetch(ValueVector keys, RowBuffer rows)
    {
        if (keys.Count > 1 && PlaceOf(Count - 1) - PlaceOf(0) < (long)LookUpCost * keys.Count)
        {
            var range = new KeyRange(keys.Bytes(0).ToArray(), KeyRange.After(keys.Bytes(keys.Count - 1)));
            using var walk = Target.Context.Snapshot.Walk(Target.Table.Id, range, descending: false);
            while (rows.Count < keys.Count && walk.MoveNext())
            {
                if (walk.Key.SequenceEqual(keys.Bytes(rows.Count)) && walk.TryRead(out var version, out var value))
                {
                    Workspace.Spend(value.Length);
                    rows.Add(walk.Key, version, value);
                }
            }
        }

        FetchRest(keys, rows);
    }

    private Expr? ColumnOf(Expr expr) => Target.Columns!.CachedAs(expr) is { } column && chunk.Has(column) ? column : null;
}
