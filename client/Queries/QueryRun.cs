using System.Runtime.CompilerServices;

namespace ClusterDb.Client.Queries;

/// <summary>One enumeration of a query: the stored matches, merged with the transaction's own, up to the limit.</summary>
internal sealed class QueryRun<T>
    where T : class
{
    private readonly ReadTransaction _tx;
    private readonly TableHandle<T> _table;
    private readonly RowMapper<T> _mapper;
    private readonly QueryTally? _tally;
    private readonly TableFootprint? _footprint;
    private readonly QueryRequest _query;
    private readonly RowOrder _order;
    private readonly RowValues _values;
    private readonly StoredMatches _stored;
    private ReadTransaction? _pinned;
    private OwnMatches? _own;
    private RowPage.Entry? _nextStored;
    private long _remaining;

    private QueryRun(ReadTransaction tx, QueryDefinition<T> definition, QueryTally? tally)
    {
        (_tx, _table, _mapper, _tally) = (tx, definition.Table, definition.Table.Mapper, tally);
        var guarded = _tx.Footprint?.Isolation == Isolation.Serializable;
        _query = definition.Bind(_mapper) with { Guarded = guarded, Explain = tally is not null };
        _footprint = _tx.Footprint?.Of(_table, _mapper.Table);
        _order = new(_mapper.Table.Schema, _query.Order, _query.Filter);
        _values = new(_mapper.Table, _query.Filter, _order);
        _stored = new(_query, _order, _values, definition.SortBytes);
        _remaining = definition.Limit ?? long.MaxValue;
    }

    private bool NeedsPage => _remaining > 0 && _nextStored is null && _stored.HasMore;

    public static async IAsyncEnumerable<T> EnumerateAsync(
        QueryDefinition<T> definition, QueryTally? tally, [EnumeratorCancellation] CancellationToken token)
    {
        var beginning = definition.MayRestart
            ? Rerun.UntilDoneAsync(
                (definition, tally),
                static (query, deadline) => BeginAsync(query.definition.Begin(), query.definition, query.tally, deadline.Token),
                definition.Table.Requester.Start(token))
            : BeginAsync(definition.Begin(), definition, tally, token);
        var run = await beginning.ConfigureAwait(false);
        while (true)
        {
            token.ThrowIfCancellationRequested();
            if (run.TryTake() is { } row)
            {
                yield return run._mapper.Decode(row.Key.Span, row.Value.Span, row.Version);
            }
            else if (run.NeedsPage)
            {
                await run.FetchAsync(token).ConfigureAwait(false);
            }
            else
            {
                yield break;
            }
        }
    }

    /// <summary>Fetches the first page, with another definition of the table if the one in hand will not do.</summary>
    private static async ValueTask<QueryRun<T>> BeginAsync(
        ReadTransaction tx, QueryDefinition<T> query, QueryTally? tally, CancellationToken token)
    {
        var (table, used) = (query.Table, query.Table.Description.Ref);
        try
        {
            var run = new QueryRun<T>(tx, query, tally);
            if (run._footprint is not null)
            {
                await run.JoinOwnWritesAsync(token).ConfigureAwait(false);
            }

            if (run.NeedsPage)
            {
                await run.FetchAsync(token).ConfigureAwait(false);
            }

            return run;
        }
        catch (ClusterDbException error) when (error.Code == ErrorCode.ColumnNotFound && tx.Footprint is not null)
        {
            await table.LookUpAsync(table.Requester.Start(token)).ConfigureAwait(false);
            if (table.Description.Ref == used)
            {
                throw;
            }
        }
        catch (ClusterDbException error)
            when (TableViews.MayHelp(tx, table, error) || (error.Code == ErrorCode.ColumnNotFound && !table.IsFixed))
        {
            if (await TableViews.OpenAsync(tx, table, token).ConfigureAwait(false) is not { } view)
            {
                throw;
            }

            query = query with { Table = view };
        }

        return await BeginAsync(tx, query, tally, token).ConfigureAwait(false);
    }

    private async ValueTask JoinOwnWritesAsync(CancellationToken token)
    {
        var keys = new FilterBounds(_mapper.Table.Layout.Key).Of(_query.Filter).Hull.Ranges is [var hull] ? hull : KeyRange.None;
        await _tx.SettleAsync(_table, keys, token).ConfigureAwait(false);
        _own = new(_footprint!, keys, _query.Filter, _order, _values);
    }

    private async ValueTask FetchAsync(CancellationToken token)
    {
        var request = _stored.NextRequest(_remaining);
        var reply = await (_pinned ?? _tx).ReadAsync(_table, DataMethod.Query, request, token).ConfigureAwait(false);
        if (_tx.Footprint?.Isolation == Isolation.ReadCommitted)
        {
            // Across versions, a row that moves in an index or in the order could be met twice or never.
            _pinned ??= new(_tx.Requester, ReadPoint.At(reply.Stamp.Version), deadline: null);
        }

        foreach (var (index, ranges) in reply.Walked)
        {
            _footprint?.AddReads(index == IndexRanges.PrimaryKey ? _mapper.Table.Ref : IndexDescription.RefOf(index), ranges);
        }

        foreach (var row in reply.Fetched)
        {
            _footprint?.AddRead(row.Key.ToArray());
        }

        _tally?.Add(reply);
        _stored.Add(reply);
    }

    /// <summary>Null at the end, and when the next row cannot be known without another page.</summary>
    private RowPage.Entry? TryTake()
    {
        _tx.ThrowIfEnded();
        while (_remaining > 0 && _nextStored is null && _stored.TryTake() is { } stored)
        {
            _nextStored = _own?.Hides(stored.Key.Span) == true ? null : stored;
        }

        if (_remaining == 0 || NeedsPage)
        {
            return null;
        }

        RowPage.Entry? row;
        if (_own?.Next is { } own && (_nextStored is not { } next || _stored.SortKeyOf(next).SequenceCompareTo(own.SortKey) > 0))
        {
            row = _own.Take();
        }
        else
        {
            (row, _nextStored) = (_nextStored, null);
        }

        _remaining -= row is null ? 0 : 1;
        return row;
    }
}
