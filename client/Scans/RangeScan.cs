using System.Collections.Immutable;
using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using ClusterDb.Model;

namespace ClusterDb.Client;

/// <summary>
/// One pass over a range of a table or an index: stored rows, page by page, merged with the transaction's own writes. Each page is a request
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
    private readonly IndexDescription? _index;
    private readonly TableFootprint? _footprint;
    private readonly ImmutableSortedSet<OwnWrite>? _rewritten;
    private readonly ConsumedRange? _consumed;
    private readonly OwnWriteCursor? _own;
    private RowPage.Enumerator _page;
    private bool _hasStored;
    private KeyRange? _unfetched;
    private long _remaining;
    private int _pageRows;

    private RangeScan(ReadTransaction tx, TableHandle<T> table, ScanOptions? options)
    {
        (_tx, _table, _mapper) = (tx, table, table.Mapper);
        _index = options?.Index is { } name ? _mapper.Table.ReadyIndex(name) : null;
        var range = options?.ToRange(_index?.Layout.Entry ?? _mapper.Table.Layout, tx.Requester.Nodes.Limits) ?? KeyRange.All;
        _descending = options?.Descending ?? false;
        _remaining = range.IsEmpty ? 0 : options?.Limit ?? long.MaxValue;
        _pageRows = (int)Math.Min(FirstPageRows, _remaining);
        _unfetched = range;
        if ((_footprint = tx.Footprint?.Of(table, _mapper.Table)) is null)
        {
            return;
        }

        ImmutableSortedSet<OwnWrite> own;
        if (_index is null)
        {
            (_consumed, own) = _footprint.AddScan(range, _descending);
        }
        else
        {
            (_consumed, own, _rewritten) = _footprint.AddScan(_index, range, _descending);
        }

        _own = new(own, range, _descending);
    }

    private bool NeedsPage => _remaining > 0 && !_hasStored && _unfetched is not null;

    /// <summary>Enumerates a scan.</summary>
    /// <param name="begin">Gives the transaction.</param>
    /// <param name="table">The table.</param>
    /// <param name="options">What to scan.</param>
    /// <param name="mayRestart">Whether the scan is its own transaction, and so can begin again until it has shown a row.</param>
    /// <param name="token">Cancels it.</param>
    public static async IAsyncEnumerable<T> EnumerateAsync(
        Func<ReadTransaction> begin,
        TableHandle<T> table,
        ScanOptions? options,
        bool mayRestart,
        [EnumeratorCancellation] CancellationToken token)
    {
        var beginning = mayRestart
            ? Rerun.UntilDoneAsync(
                (begin, table, options),
                static (scan, deadline) => BeginAsync(scan.begin(), scan.table, scan.options, deadline.Token),
                table.Requester.Start(token))
            : BeginAsync(begin(), table, options, token);
        var scan = await beginning.ConfigureAwait(false);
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

    private static async ValueTask<RangeScan<T>> BeginAsync(
        ReadTransaction tx, TableHandle<T> table, ScanOptions? options, CancellationToken token)
    {
        try
        {
            if (options?.Index is { } index && table.Description.FindIndex(index) is not { IsReady: true })
            {
                await table.LookUpAsync(table.Requester.Start(token)).ConfigureAwait(false);
            }

            var scan = new RangeScan<T>(await SettledAsync(tx, table, options, token).ConfigureAwait(false), table, options);
            if (scan.NeedsPage)
            {
                await scan.FetchAsync(token).ConfigureAwait(false);
            }

            return scan;
        }
        catch (ClusterDbException error) when (TableViews.MayHelp(tx, table, error))
        {
            if (await TableViews.OpenAsync(tx, table, token).ConfigureAwait(false) is not { } view)
            {
                throw;
            }

            return await BeginAsync(tx, view, options, token).ConfigureAwait(false);
        }
    }

    /// <summary>Any row may be anywhere in an index, so a scan of one settles the whole table.</summary>
    private static async ValueTask<ReadTransaction> SettledAsync(
        ReadTransaction tx, TableHandle table, ScanOptions? options, CancellationToken token)
    {
        if (tx.Footprint?.Unsettled(table.Description) is not null)
        {
            var keys = options is { Index: null }
                ? options.ToRange(table.Description.Layout, tx.Requester.Nodes.Limits)
                : KeyRange.All;
            await tx.SettleAsync(table, keys, token).ConfigureAwait(false);
        }

        return tx;
    }

    private async ValueTask FetchAsync(CancellationToken token)
    {
        var request = new ScanRequest(default, _mapper.Table.Ref, _unfetched!.Value, _descending, _pageRows, ScanRequest.MaxPageBytes)
        {
            IndexId = _index?.Id ?? 0,
        };
        var reply = await _tx.ReadAsync(_table, DataCalls.Scan, request, token).ConfigureAwait(false);
        (_page, _unfetched) = (reply.Rows.GetEnumerator(), reply.Rest);
        NextStored();

        // The transaction's own writes hide stored rows, so then the limit does not say how many to fetch.
        var hides = _own?.Current is not null || _rewritten?.Count > 0;
        _pageRows = (int)Math.Min(Math.Min(_pageRows * PageGrowth, MaxPageRows), hides ? long.MaxValue : _remaining);
    }

    /// <summary>In an index, a row that the transaction rewrote may be anywhere else now, so its stored entry is passed over.</summary>
    private void NextStored()
    {
        do
        {
            _hasStored = _page.MoveNext();
        }
        while (_hasStored && _rewritten?.Count > 0 && _rewritten.Contains(new(RowKeyOf(_page.Current.Key).ToArray(), null, MustBeNew: false)));
    }

    private ReadOnlyMemory<byte> RowKeyOf(ReadOnlyMemory<byte> key) => _index?.Layout.RowKeyOf(key) ?? key;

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
                NextStored();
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
            var key = RowKeyOf(stored.Key);
            if (_index is not null && order > 0)
            {
                // The range of the index guards which rows are in it, but not their other columns.
                _footprint?.AddRead(key.ToArray());
            }

            row = _mapper.Decode(key.Span, stored.Value.Span, stored.Version);
            return true;
        }

        row = null;
        return false;
    }
}
