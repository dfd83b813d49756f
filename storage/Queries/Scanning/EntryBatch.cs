namespace ClusterDb.Storage.Queries.Scanning;

/// <summary>
/// The rows that some entries of an index, or bare keys, stand for. A query that needs only their own values fetches none.
/// </summary>
internal sealed class EntryBatch(ScanTarget target, KeyPath path, RowBuffer entries, ReadOnlyMemory<int>? picked = null)
    : KeyedBatch(target, entries.Count, picked)
{
    public override bool Holds(Expr expr) => PlaceInEntry(expr) >= 0;

    /// <summary>A key compares as its value does, even where it lacks a decimal's scale or the sign of a zero.</summary>
    public override ValueVector? FindForComparing(Expr expr) =>
        PlaceInEntry(expr) is >= 0 and var place ? Read(expr, place) : null;

    protected override KeyedBatch With(ReadOnlyMemory<int> places) => new EntryBatch(Target, path, entries, places);

    protected override ValueVector? LoadAtHand(Expr expr) => VectorForm.KeyIsLossless(expr.Type) ? FindForComparing(expr) : null;

    protected override ValueVector LoadKeys(Expr key)
    {
        var keys = NewVector(key);
        keys.Data = entries.Data;
        for (var row = 0; row < Count; row++)
        {
            var entry = entries.Key(PlaceOf(row));
            var offset = path.RowKeyOffset(entry);
            keys.Words[row] = ValueVector.Slice(entry.Offset + offset, entry.Count - offset);
        }

        return keys;
    }

    protected override void Fetch(ValueVector keys, RowBuffer rows)
    {
        var context = Target.Context;
        FetchRest(keys, rows);
        for (var row = 0; context.Reads is not null && row < keys.Count; row++)
        {
            context.Reads.AddRow(Target.Table.Ref, keys.Bytes(row));
        }

        context.RowsExamined += keys.Count;
        context.KeysLeft -= (KeyPath.FetchCost - 1L) * keys.Count;
    }

    private int PlaceInEntry(Expr expr) => Array.FindIndex(path.Terms, term => term.Value.Equals(expr));

    private ValueVector Read(Expr expr, int place)
    {
        var values = NewVector(expr);
        for (var row = 0; row < Count; row++)
        {
            KeyColumns.Read(path.Slots, place, entries.Key(PlaceOf(row)), values, row);
        }

        return values;
    }
}
