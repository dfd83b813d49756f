using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using ClusterDb.Model;

namespace ClusterDb.Client;

/// <summary>
/// One pass over a range: stored rows, page by page, merged with the transaction's own writes. Each page is a request
/// by itself for the rest of the range at the snapshot's version, so any node can serve the next.
/// </summary>
internal sealed class RangeScan<T>
    where T : class
{
    // Pages start small, for callers who want only the first few rows, and grow to the node's bound in bytes.
    private const int FirstPageRows = 128;
    private const int PageGrowth = 8;
    private const int MaxPageRows = 1 << 20;

    private readonly ReadTransaction _tx;
    private readonly TableHandle<T> _table;
    private readonly RowMapper<T> _mapper;
    private readonly bool _descending;
    private readonly ConsumedRange? _consumed;
    private readonly OwnWriteCursor? _own;
    private RowPage.Enumerator _page;
    private bool _hasStored;
    private KeyRange? _unfetched;
    private long _remaining;
    private int _pageRows;

    public RangeScan(ReadTransaction tx, TableHandle<T> table, ScanOptions? options)
    {
        (_tx, _table, _mapper) = (tx, table, table.Mapper);
        var range = options?.ToRange(_mapper.Table.Layout, tx.Requester.Nodes.Limits) ?? KeyRange.All;
        _descending = options?.Descending ?? false;
        _remaining = range.IsEmpty ? 0 : options?.Limit ?? long.MaxValue;
        _pageRows = (int)Math.Min(FirstPageRows, _remaining);
        _unfetched = range;
        if (tx.Footprint?.Of(table, _mapper.Table).AddScan(range, _descending) is var (consumed, writes))
        {
            (_consumed, _own) = (consumed, new(writes, range, _descending));
        }
    }

    private bool NeedsPage => _remaining > 0 && !_hasStored && _unfetched is not null;

    /// <summary>Enumerates a scan.</summary>
    /// <param name="begin">Makes the scan.</param>
    /// <param name="mayRestart">Whether the scan is its own transaction, and so can begin again until it has shown a row.</param>
    /// <param name="token">Cancels it.</param>
    public static async IAsyncEnumerable<T> EnumerateAsync(
        Func<RangeScan<T>> begin, bool mayRestart, [EnumeratorCancellation] CancellationToken token)
    {
        var scan = begin();
        if (mayRestart && scan.NeedsPage)
        {
            scan = await Rerun.UntilDoneAsync(begin, FetchFirstAsync, scan._tx.Requester.Start(token)).ConfigureAwait(false);
        }

        while (true)
        {
            token.ThrowIfCancellationRequested();
            if (scan.TryNext(out var row))
            {
                yield return row;
            }
            else if (scan.NeedsPage)
            {
                await scan.FetchAsync(token).ConfigureAwait(false);
            }
            else
            {
                yield break;
            }
        }
    }

    private static async ValueTask<RangeScan<T>> FetchFirstAsync(Func<RangeScan<T>> begin, Deadline deadline)
    {
        var scan = begin();
        await scan.FetchAsync(deadline.Token).ConfigureAwait(false);
        return scan;
    }

    private async ValueTask FetchAsync(CancellationToken token)
    {
        var request = new ScanRequest(
            default, _mapper.Table.Ref, _unfetched!.Value, _descending, _pageRows, ScanRequest.MaxPageBytes);
        var reply = await _tx.ReadAsync(_table, DataCalls.Scan, request, token).ConfigureAwait(false);
        (_page, _unfetched) = (reply.Rows.GetEnumerator(), reply.Rest);
        _hasStored = _page.MoveNext();

        // The transaction's own deletes hide stored rows, so then the limit does not say how many to fetch.
        var wanted = _own?.Current is null ? Math.Min(_remaining, MaxPageRows) : MaxPageRows;
        _pageRows = (int)Math.Min(_pageRows * PageGrowth, wanted);
    }

    private int InScanOrder(ReadOnlySpan<byte> a, ReadOnlySpan<byte> b) =>
        _descending ? b.SequenceCompareTo(a) : a.SequenceCompareTo(b);

    /// <summary>False at the end, and when the next row cannot be known without another page.</summary>
    private bool TryNext([NotNullWhen(true)] out T? row)
    {
        _tx.ThrowIfEnded();
        while (_remaining > 0 && !NeedsPage)
        {
            var (own, stored) = (_own?.Current, _page.Current);
            if (own is null && !_hasStored)
            {
                _consumed?.Reach(default);
                break;
            }

            // Whichever comes first is taken. On a tie both are, and the transaction's own write wins.
            var order = own is null ? 1 : !_hasStored ? -1 : InScanOrder(own.Key, stored.Key.Span);
            if (order >= 0)
            {
                _hasStored = _page.MoveNext();
            }

            if (order <= 0)
            {
                _own!.MoveNext();
                if (own!.Value is null)
                {
                    continue;
                }

                stored = new(own.Key, Version: 0, own.Value);
            }

            _remaining--;
            _consumed?.Reach(stored.Key);
            row = _mapper.Decode(stored.Key.Span, stored.Value.Span, stored.Version);
            return true;
        }

        row = null;
        return false;
    }
}
