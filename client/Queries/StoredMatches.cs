namespace ClusterDb.Client.Queries;

/// <summary>
/// The stored rows that match a query, in its order. They are found in <i>passes</i>, each of which follows one plan page
/// by page. Pages that come out of order wait in a bounded buffer. One pass is usually all; if the buffer overflowed or the
/// plan was given up, the next begins after the last row handed out, which is safe because the order is total.
/// </summary>
internal sealed class StoredMatches(QueryRequest query, RowOrder order, RowValues values, long sortBytes)
{
    // Pages in order start small, for callers who stop early, and grow to the node's bound in bytes.
    private const int FirstPageRows = 128;
    private const int PageGrowth = 8;
    private const int MaxPageRows = 1 << 20;

    private QueryRequest _pass = query;
    private QueryReply? _reply;
    private RowPage.Enumerator _page;
    private SortBuffer? _buffer;
    private RowPage.Entry? _last;
    private long _taken;
    private int _pageRows = FirstPageRows;

    /// <summary>Whether a request may bring more, once <see cref="TryTake"/> has failed.</summary>
    public bool HasMore => _reply is null || _reply.Rest is not null || _reply.GaveUp || _taken >= _pass.Wanted
        || _buffer is { Cutoff.IsEmpty: false };

    /// <summary>The request for the next page.</summary>
    /// <param name="wanted">
    /// How many more rows the caller expects to take. It may take more, at the price of another pass.
    /// </param>
    public QueryRequest NextRequest(long wanted)
    {
        if (_reply?.Rest is null || _taken >= _pass.Wanted)
        {
            var after = _last is { } last ? KeyRange.After(SortKeyOf(last)) : [];

            // Doubling keeps the passes few if the caller goes on passing rows over.
            wanted = Math.Max(wanted, _taken >= _pass.Wanted ? 2 * _taken : 0);
            var cautious = _pass.Cautious || _reply is { GaveUp: true };
            _pass = _pass with { Window = new(after, default), Wanted = wanted, Cautious = cautious };
            (_reply, _buffer, _taken) = (null, null, 0);
        }

        return _pass with
        {
            Plan = _reply?.Rest,
            Wanted = _pass.Wanted - _taken,
            PageRows = _pageRows,
            Window = _pass.Window with { To = _buffer?.Cutoff ?? default },
        };
    }

    public void Add(QueryReply reply)
    {
        (_reply, _pageRows) = (reply, Math.Min(_pageRows * PageGrowth, MaxPageRows));
        if (reply.InOrder)
        {
            _page = reply.Rows.GetEnumerator();
            return;
        }

        _buffer ??= new(_pass.Wanted, sortBytes);
        foreach (var row in reply.Rows)
        {
            _buffer.Offer(SortKeyOf(row), row.Key.Span, row.Version, row.Value.Span);
        }
    }

    /// <summary>The next row, if it is known without another page.</summary>
    public RowPage.Entry? TryTake()
    {
        var frontier = _reply is { Rest: null, GaveUp: false } ? null : _reply?.Frontier;
        var row = _page.MoveNext() ? _page.Current : _buffer?.TakeFirst(frontier)?.Row;
        if (row is not null)
        {
            (_last, _taken) = (row, _taken + 1);
        }

        return row;
    }

    /// <summary>A row's sort key, which lasts until the next call.</summary>
    public ReadOnlySpan<byte> SortKeyOf(RowPage.Entry row)
    {
        values.Load(row.Key.Span, row.Value.Span);
        return order.SortKey(values);
    }
}
