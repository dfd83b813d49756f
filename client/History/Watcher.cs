using System.Runtime.CompilerServices;

namespace ClusterDb.Client.History;

/// <summary>
/// One watch: a position in the change log, and the part of a transaction that has arrived so far. It asks for the next page
/// only when its caller has taken the last, and any node can answer.
/// </summary>
internal sealed class Watcher<T>(Requester requester, RowMapper<T> mapper, KeyRange range, WatchPosition position)
    where T : class
{
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(100);

    private readonly SortedDictionary<byte[], RowChange<T>> _rows = new(KeyComparer.Instance);
    private long _heldBytes;

    // The transaction whose end has not come yet.
    private (long Version, long UtcTicks)? _open;

    /// <summary>Every transaction up to this version has been returned.</summary>
    public long Version => position.After;

    public static async Task<Watcher<T>> OpenAsync(Table<T> table, long? afterVersion, KeyBounds? keys, CancellationToken token)
    {
        var requester = table.Handle.Requester;
        var start = afterVersion is { } version ? new WatchPosition(version) : WatchPosition.Now;
        var opened = await AskAsync(requester, new WatchRequest(table.Name, default, default, start, WaitMs: 0), token)
            .ConfigureAwait(false);
        var range = keys?.ToRange(opened.Table!.Layout, requester.Nodes.Limits) ?? KeyRange.All;
        return new Watcher<T>(requester, RowMapper<T>.For(opened.Table!), range, opened.Position);
    }

    /// <summary>The whole transactions of the next page. There are none if a while has passed without a change.</summary>
    public async Task<List<TableChange<T>>> NextAsync(CancellationToken token)
    {
        List<TableChange<T>> whole = [];
        await foreach (var (change, _) in NextInPiecesAsync(long.MaxValue, token).ConfigureAwait(false))
        {
            whole.Add(change);
        }

        return whole;
    }

    /// <summary>
    /// The same, except that a transaction comes in pieces rather than have more than so many of its bytes wait for another page.
    /// Rows are then in order, and distinct, only within a piece. The last piece may have none.
    /// </summary>
    public async IAsyncEnumerable<(TableChange<T> Change, bool IsLast)> NextInPiecesAsync(
        long maxHeldBytes, [EnumeratorCancellation] CancellationToken token)
    {
        var waitMs = (int)requester.LongestHold().TotalMilliseconds;
        var reply = await AskAsync(requester, new WatchRequest(Name: null, mapper.Table.Ref, range, position, waitMs), token)
            .ConfigureAwait(false);
        if (reply.ImportedTicks is { } ticks)
        {
            await foreach (var piece in ReadWholeAsync(reply, ticks, maxHeldBytes, token).ConfigureAwait(false))
            {
                yield return piece;
            }

            yield break;
        }

        List<(TableChange<T>, bool)> pieces = [];
        foreach (var change in reply.Changes.Read())
        {
            EndTransaction(pieces, through: change.Version - 1);
            _open = (change.Version, change.UtcTicks);
            _heldBytes += change.Key.Length + change.Value.Length;
            _rows[change.Key.ToArray()] = new(
                mapper.Decode(change.Key.Span, change.Value.Span, change.Version), change.IsDeleted);
        }

        EndTransaction(pieces, through: reply.Position.After);

        // What is already decoded goes out first, in case the new definition no longer fits the record.
        position = reply.Position;
        mapper = reply.Table is { } redefined && pieces.Count == 0 ? RowMapper<T>.For(redefined) : mapper;
        if (_heldBytes > maxHeldBytes)
        {
            pieces.Add((TakeRows(), false));
        }

        foreach (var piece in pieces)
        {
            yield return piece;
        }
    }

    /// <summary>
    /// A watch is meant to last, so unlike a read it sits out a lost quorum for as long as its deadline allows.
    /// </summary>
    private static async Task<WatchReply> AskAsync(Requester requester, WatchRequest request, CancellationToken token)
    {
        // An embedded node may answer at once, and would then never leave the caller's thread or look at the token.
        await Task.CompletedTask.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        request = request with { KnowsVersion2 = true };
        for (var deadline = requester.Start(token); ;)
        {
            try
            {
                return await requester.SendAsync(HistoryMethod.Watch, request, deadline).ConfigureAwait(false);
            }
            catch (ClusterDbException error) when (error.Code is ErrorCode.NoQuorum or ErrorCode.DiskFull && !deadline.HasPassed)
            {
                await Task.Delay(Pause, token).ConfigureAwait(false);
            }
            catch (ClusterDbException error) when (error.Code == ErrorCode.VersionTooOld)
            {
                throw new ClusterDbException(
                    error.Code, ErrorKind.Permanent,
                        $"The watch is too far behind to go on after version {request.Position.After}. {error.Message}", error);
            }
        }
    }

    /// <summary>
    /// An import or a truncation is one transaction, but can be larger than any that a watcher is expected to hold.
    /// </summary>
    private async IAsyncEnumerable<(TableChange<T> Change, bool IsLast)> ReadWholeAsync(
        WatchReply reply, long ticks, long maxHeldBytes, [EnumeratorCancellation] CancellationToken token)
    {
        var (table, version, isGone) = (reply.Emptied ?? reply.Table!, reply.Position.After, reply.Emptied is not null);
        var (reader, bytes, time) = (RowMapper<T>.For(table), 0L, new DateTimeOffset(ticks, TimeSpan.Zero));
        List<RowChange<T>> rows = [];
        var isBegun = false;
        await foreach (var page in requester.ReadPagesAsync(table.Ref, range, isGone ? version - 1 : version, token)
            .ConfigureAwait(false))
        {
            foreach (var row in page)
            {
                rows.Add(new(reader.Decode(row.Key.Span, row.Value.Span, row.Version), isGone));
                bytes += row.Key.Length + row.Value.Length;
            }

            if (bytes > maxHeldBytes)
            {
                yield return (new(table.Name, version, time, rows, isGone), false);
                (rows, bytes, isBegun) = ([], 0, true);
            }
            else if (bytes > requester.Nodes.Limits.MaxTransactionBytes)
            {
                throw new ClusterDbException(ErrorCode.TransactionTooLarge, isGone
                    ? $"Table '{table.Name}' was emptied at version {version} of more than a watch delivers at once. "
                        + "Watch after that version."
                    : $"An import filled table '{table.Name}' at version {version} with more than a watch delivers at once. "
                        + "Read the table as of that version, and watch after it.");
            }
        }

        (mapper, position) = (RowMapper<T>.For(reply.Table!), new WatchPosition(version));
        if (isBegun || isGone || rows.Count > 0)
        {
            yield return (new(table.Name, version, time, rows, isGone), true);
        }
    }

    private void EndTransaction(List<(TableChange<T>, bool)> pieces, long through)
    {
        if (_open?.Version <= through)
        {
            pieces.Add((TakeRows(), true));
            _open = null;
        }
    }

    private TableChange<T> TakeRows()
    {
        var (version, ticks) = _open!.Value;
        var change = new TableChange<T>(mapper.Table.Name, version, new DateTimeOffset(ticks, TimeSpan.Zero), [.. _rows.Values]);
        _rows.Clear();
        _heldBytes = 0;
        return change;
    }
}
