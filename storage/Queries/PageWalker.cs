namespace ClusterDb.Storage.Queries;

/// <summary>
/// Follows a plan for one page: until it has its rows, or has spent its share of keys or bytes. It always gets further.
/// </summary>
internal sealed class PageWalker(Snapshot snapshot, TableDescription table, QueryRequest request, RowOrder order, QueryPlan plan)
{
    private const long MaxExaminedBytes = 32 * 1024 * 1024;
    private const int TestsPerKey = 16;

    private readonly RowValues _values = new(table, request.Filter, order);
    private readonly PageCollector _matches = new(request, order, plan.OrderedTerms);
    private readonly int _keyCost = 1 + (request.Filter.Leaves.Count() / TestsPerKey);
    private readonly List<RowKeyFilter> _keyFilters = [];
    private readonly ByteWriter _fetched = new(capacity: 0);
    private long _pageBudget = Math.Min(request.PageKeys, QueryRequest.MaxPageKeys);
    private long _planBudget = plan.KeyBudget;
    private long _bytes;
    private long _rows;
    private long _entries;

    private bool MustStop =>
        _pageBudget <= 0 || _planBudget <= 0 || _bytes >= MaxExaminedBytes || _fetched.Length >= ScanRequest.MaxPageBytes
        || _matches.IsFull || _matches.IsDone;

    /// <summary>Reads an index to intersect with, unless it turns out to be far larger than was estimated.</summary>
    public bool TryIntersect(IndexRangeEstimate estimate)
    {
        var allowed = Math.Min(_pageBudget * 3 / 4, 2 * estimate.Rows);
        var left = allowed;
        var keyFilter = RowKeyFilter.Fill(snapshot, estimate, ref left);
        (_pageBudget, _entries) = (_pageBudget - (allowed - left), _entries + (allowed - left));
        _keyFilters.AddRange(keyFilter is null ? [] : [keyFilter]);
        return keyFilter is not null;
    }

    public QueryReply Run(KeyPath[] paths)
    {
        List<IndexRanges> walked = [], rest = [];
        foreach (var next in plan.Walks)
        {
            if (walked.Count > 0 && MustStop)
            {
                rest.Add(next);
                continue;
            }

            var done = Walk(Array.Find(paths, path => path.Id == next.IndexId)!, next.Ranges);
            walked.Add(next with { Ranges = next.Ranges.Within(done) });
            if (next.Ranges.Outside(done) is { IsEmpty: false } left)
            {
                rest.Add(next with { Ranges = left });
            }
        }

        var finished = rest.Count == 0 || _matches.IsDone;
        return new(new(snapshot.Version, LeaderId: null), table.WithoutDroppedColumns(_matches.Finish()))
        {
            Rest = finished || _planBudget <= 0 ? null : plan with { Walks = [.. rest], KeyBudget = _planBudget },
            GaveUp = !finished && _planBudget <= 0,
            InOrder = _matches.ComesInOrder || (finished && request.Plan is null),
            Frontier = _matches.Frontier,
            Walked = request.Guarded ? [.. walked] : [],
            Fetched = new(_fetched.Memory),
            RowsExamined = _rows,
            IndexEntriesExamined = _entries,
        };
    }

    /// <summary>Returns the keys that lie behind the walk when it stops.</summary>
    private KeyRange Walk(KeyPath path, KeySet ranges)
    {
        var knowsPlace = order.Terms.All(term => path.Columns.Contains(term.Column));
        foreach (var range in plan.Descending ? ranges.Ranges.Reverse() : ranges.Ranges)
        {
            _pageBudget -= KeyPath.SeekCost;
            using var walk = snapshot.Walk(path.StoreId, range, plan.Descending);
            while (walk.MoveNext())
            {
                (_pageBudget, _planBudget, _bytes) = (_pageBudget - _keyCost, _planBudget - 1, _bytes + walk.Key.Length);
                if (walk.TryRead(out var version, out var value))
                {
                    if (path.Index is null)
                    {
                        Examine(walk.Key, version, value);
                    }
                    else
                    {
                        Follow(path, walk.Key, knowsPlace);
                    }
                }

                if (MustStop)
                {
                    return Behind(new(walk.Key.ToArray(), KeyRange.After(walk.Key)));
                }
            }

            if (MustStop)
            {
                return Behind(range);
            }
        }

        return KeyRange.All;
    }

    private KeyRange Behind(KeyRange last) => plan.Descending ? last with { To = default } : last with { From = default };

    /// <summary>Fetches an entry's row, unless the entry's own columns already rule it out.</summary>
    private void Follow(KeyPath path, ReadOnlySpan<byte> entry, bool knowsPlace)
    {
        _entries++;
        _values.LoadKey(path.Slots, entry);
        if (!_matches.Reach(_values) || !request.Filter.Admits(_values) || (knowsPlace && !_matches.Wants(_values)))
        {
            return;
        }

        var key = entry[path.Index!.Layout.KeyOffset(entry)..];
        foreach (var keyFilter in _keyFilters)
        {
            if (!keyFilter.MayHold(key))
            {
                return;
            }
        }

        if (request.Guarded)
        {
            RowPage.Append(_fetched, key, version: 0, []);
        }

        _pageBudget -= KeyPath.FetchCost - 1;
        var row = snapshot.RowOf(table, path.Index, entry);
        Examine(key, row.Version, row.Value.Span);
    }

    private void Examine(ReadOnlySpan<byte> key, long version, ReadOnlySpan<byte> value)
    {
        (_rows, _bytes) = (_rows + 1, _bytes + value.Length);
        _values.Load(key, value);
        if (_matches.Reach(_values) && request.Filter.Admits(_values))
        {
            _matches.Offer(_values, key, version, value);
        }
    }
}
