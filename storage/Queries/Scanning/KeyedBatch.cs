namespace ClusterDb.Storage.Queries.Scanning;

/// <summary>
/// Rows of which the keys and a few values are at hand. The whole rows are fetched only when something else is asked of them,
/// which is usually after a filter has dropped most.
/// </summary>
/// <param name="target">Their table.</param>
/// <param name="count">How many there are in all.</param>
/// <param name="picked">Which of those these are; null for all.</param>
internal abstract class KeyedBatch(ScanTarget target, int count, ReadOnlyMemory<int>? picked)
    : Batch(picked?.Length ?? count, target.Workspace)
{
    private Batch? _fetched;

    protected ScanTarget Target => target;

    protected ReadOnlyMemory<int>? Picked => picked;

    public sealed override Batch Pick(ReadOnlyMemory<int> rows)
    {
        var places = picked is { } all ? Workspace.Gather(all.Span, rows.Span) : rows;
        var some = With(places);
        some._fetched = _fetched?.Pick(rows);
        return some;
    }

    protected int PlaceOf(int row) => picked is { } places ? places.Span[row] : row;

    protected sealed override ValueVector? Load(Expr expr) =>
        expr.Sources != 1 << target.Source ? null
        : expr is RowRead { Part: RowPart.Key } && _fetched is null ? LoadKeys(expr)
        : LoadAtHand(expr) ?? (expr is ColumnRead or RowRead ? (_fetched ??= Fetch()).Find(expr) : null);

    protected abstract KeyedBatch With(ReadOnlyMemory<int> places);

    protected abstract ValueVector LoadKeys(Expr key);

    protected abstract ValueVector? LoadAtHand(Expr expr);

    /// <summary>Adds the row of each key. The keys differ, and those of a chunk rise.</summary>
    protected abstract void Fetch(ValueVector keys, RowBuffer rows);

    /// <summary>Adds the rows of the keys that it has none for yet. The snapshot must have them.</summary>
    protected void FetchRest(ValueVector keys, RowBuffer rows)
    {
        var (snapshot, table, first) = (target.Context.Snapshot, target.Table, rows.Count);
        var shortcuts = snapshot.Engine.Pages.ShortcutsOf(table.Id);
        for (var at = first; at < keys.Count; at++)
        {
            if ((at - first) % PageShortcuts.KeysTogether == 0)
            {
                shortcuts?.Prefetch(keys, at);
            }

            var row = snapshot.GetKnown(table, keys.Data.AsMemory(keys.StartOf(at), keys.Bytes(at).Length));
            Workspace.Spend(row.Value.Length);
            rows.Add(keys.Bytes(at), row.Version, row.Value.Span);
        }
    }

    private RowBatch Fetch()
    {
        // A join repeats a row for each of its partners.
        Memory<int> firsts = Workspace.RentRows(Count), numbers = Workspace.RentRows(Count);
        var different = 0;
        for (var row = 0; row < Count; row++)
        {
            if (row == 0 || PlaceOf(row) != PlaceOf(row - 1))
            {
                firsts.Span[different++] = row;
            }

            numbers.Span[row] = different - 1;
        }

        var rows = new RowBuffer(rows: different);
        Fetch(Find(new RowRead(target.Source, RowPart.Key))!.Pick(firsts.Span[..different]), rows);
        return new RowBatch(target.Source, target.Table, rows, Workspace, numbers);
    }
}
