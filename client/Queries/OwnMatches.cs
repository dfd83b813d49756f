namespace ClusterDb.Client.Queries;

/// <summary>
/// A transaction's own writes as one query sees them: they hide the stored rows, and those that match take their place.
/// </summary>
internal sealed class OwnMatches
{
    private readonly HashSet<byte[]> _written = new(KeyComparer.Instance);
    private readonly Queue<SortedRow> _matches;
    private readonly RangeSet? _truncated;

    public OwnMatches(TableFootprint table, KeyRange keys, Filter filter, RowOrder order, RowValues values)
    {
        (var writes, _, _truncated) = table.WritesIn(index: null);
        List<SortedRow> matches = [];
        for (var cursor = new OwnWriteCursor(writes, keys, descending: false); cursor.Current is { } write; cursor.MoveNext())
        {
            _written.Add(write.Key);
            if (write.Value is null)
            {
                continue;
            }

            values.Load(write.Key, write.Value);
            if (filter.Admits(values))
            {
                matches.Add(new(order.SortKey(values).ToArray(), new(write.Key, Version: 0, write.Value)));
            }
        }

        _matches = new(matches.Order(SortedRow.ByPlace));
    }

    /// <summary>The next match in the query's order, or null.</summary>
    public SortedRow? Next => _matches.TryPeek(out var next) ? next : null;

    public RowPage.Entry Take() => _matches.Dequeue().Row;

    public bool Hides(ReadOnlySpan<byte> key) =>
        _truncated?.Contains(key) == true || _written.GetAlternateLookup<ReadOnlySpan<byte>>().Contains(key);
}
