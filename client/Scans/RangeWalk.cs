using System.Collections.Immutable;

namespace ClusterDb.Client.Scans;

/// <summary>
/// One pass over a range of a table or an index: stored rows, page by page, merged with the transaction's own writes. Each
/// page is a request by itself for the rest of the range at the snapshot's version, so any node can serve the next.
/// </summary>
internal sealed class RangeWalk(ScanSource source, KeyRange range, bool descending, long limit, int firstPageRows)
{
    // Pages start small, for callers who want only the first few rows, and grow to the node's bound in bytes.
    private const int PageGrowth = 8;
    private const int MaxPageRows = 1 << 20;

    private ConsumedRange? _consumed;
    private OwnWriteCursor? _own;
    private ImmutableSortedSet<OwnWrite>? _rewritten;
    private RangeSet? _truncated;
    private long _joinedChanges = -1;
    private RowPage.Enumerator _page;
    private bool _hasStored;
    private KeyRange? _unfetched = range;
    private long _remaining = range.IsEmpty ? 0 : limit;
    private int _pageRows = (int)Math.Min(firstPageRows, limit);

    public bool IsDescending => descending;

    public bool NeedsPage => _remaining > 0 && !_hasStored && _unfetched is not null;

    /// <summary>The next row, with regard to all that the transaction has written by now.</summary>
    public async ValueTask<RowPage.Entry?> NextAsync(CancellationToken token)
    {
        token.ThrowIfCancellationRequested();
        if (_joinedChanges != source.Changes)
        {
            await JoinOwnWritesAsync(token).ConfigureAwait(false);
        }

        RowPage.Entry row;
        while (!TryNext(out row))
        {
            if (!NeedsPage)
            {
                return null;
            }

            await FetchAsync(token).ConfigureAwait(false);
        }

        return row;
    }

    /// <summary>
    /// Takes the transaction's writes as they are now, for the rows not yet shown. Those fetched ahead are kept.
    /// </summary>
    public async ValueTask JoinOwnWritesAsync(CancellationToken token)
    {
        _joinedChanges = source.Changes;
        if (source.Own is not { } footprint)
        {
            return;
        }

        var rest = (_consumed ??= footprint.AddScan(source.Index, range, descending)).Rest;
        await source.SettleAsync(rest, token).ConfigureAwait(false);
        (var rows, _rewritten, _truncated) = footprint.WritesIn(source.Index);
        _own = new(rows, rest, descending);
        PassHidden();
    }

    public async ValueTask FetchAsync(CancellationToken token)
    {
        var request = source.Request(_unfetched!.Value, descending, _pageRows);
        var reply = await source.Transaction.ReadAsync(source.Handle, DataMethod.Scan, request, token).ConfigureAwait(false);
        (_page, _unfetched) = (reply.Rows.GetEnumerator(), reply.Rest);
        NextStored();

        // The transaction's own writes hide stored rows, so then the limit does not say how many to fetch.
        var hides = _own?.Current is not null || _rewritten?.Count > 0 || _truncated is not null;
        _pageRows = (int)Math.Min(Math.Min(_pageRows * PageGrowth, MaxPageRows), hides ? long.MaxValue : _remaining);
    }

    /// <summary>False at the end, and when the next row cannot be known without another page.</summary>
    public bool TryNext(out RowPage.Entry row)
    {
        source.Transaction.ThrowIfEnded();
        if (source.Own is not null || !_hasStored || _remaining == 0)
        {
            return TryNextMerged(out row);
        }

        // A transaction that cannot write has nothing to merge or to note.
        row = _page.Current;
        _hasStored = _page.MoveNext();
        _remaining--;
        return true;
    }

    private bool TryNextMerged(out RowPage.Entry row)
    {
        while (_remaining > 0 && !NeedsPage)
        {
            var own = _own?.Current;
            if (own is null && !_hasStored)
            {
                _consumed?.Reach(default);
                break;
            }

            // Whichever comes first is taken. On a tie both are, and the transaction's own write wins.
            row = _page.Current;
            var order = own is null ? 1 : !_hasStored ? -1 : InScanOrder(own.Key, row.Key.Span);
            if (order >= 0)
            {
                NextStored();
            }

            if (order <= 0)
            {
                _own!.MoveNext();
                if (own!.Value is null)
                {
                    continue;
                }

                row = new(own.Key, Version: 0, own.Value);
            }

            _remaining--;
            _consumed?.Reach(row.Key);
            if (source.Index is not null && order > 0)
            {
                // The range of the index guards which rows are in it, but not their other columns.
                source.Own?.AddRead(source.RowKeyOf(row.Key).ToArray());
            }

            return true;
        }

        row = default;
        return false;
    }

    private void NextStored()
    {
        _hasStored = _page.MoveNext();
        PassHidden();
    }

    private void PassHidden()
    {
        while (_hasStored && (_truncated is not null || _rewritten?.Count > 0) && IsHidden(source.RowKeyOf(_page.Current.Key)))
        {
            _hasStored = _page.MoveNext();
        }
    }

    /// <summary>
    /// In an index, a row that the transaction rewrote may be anywhere else now, so its stored entry is passed over too.
    /// </summary>
    private bool IsHidden(ReadOnlyMemory<byte> rowKey) => _truncated?.Contains(rowKey.Span) == true
        || _rewritten?.Contains(new(rowKey.ToArray(), Value: null, MustBeNew: false)) == true;

    private int InScanOrder(ReadOnlySpan<byte> a, ReadOnlySpan<byte> b) =>
        descending ? b.SequenceCompareTo(a) : a.SequenceCompareTo(b);
}
