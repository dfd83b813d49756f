using System.Runtime.CompilerServices;

namespace ClusterDb;

// The overloads for typed ids have a lower priority than the others, so no call can be ambiguous.
#pragma warning disable RS0026

/// <summary>A table's changes, as they come and as they were.</summary>
public static class TableHistory
{
    /// <summary>
    /// Every transaction that changes the table, whole and in order, with no gap and no repeat, also across a failover. It
    /// ends only by cancellation or an error; start again after the last version that was handled.
    /// </summary>
    /// <param name="table">The table.</param>
    /// <param name="afterVersion">Any version within the history that is kept. If null, the newest when enumeration
    /// begins.</param>
    /// <param name="bounds">The keys to watch, or null for all.</param>
    /// <param name="cancellationToken">Ends the watch.</param>
    /// <exception cref="ClusterDbException">
    /// <see cref="ErrorCode.VersionTooOld"/> if the watcher is further behind than history is kept, and
    /// <see cref="ErrorCode.TableNotFound"/> once it reaches the table's drop.
    /// </exception>
    public static IAsyncEnumerable<TableChange<T>> WatchAsync<T>(
        this Table<T> table, long? afterVersion = null, KeyBounds? bounds = null, CancellationToken cancellationToken = default)
        where T : class
    {
        ArgumentNullException.ThrowIfNull(table);
        ArgumentOutOfRangeException.ThrowIfNegative(afterVersion ?? 0, nameof(afterVersion));
        return EnumerateAsync(cancellationToken);

        async IAsyncEnumerable<TableChange<T>> EnumerateAsync([EnumeratorCancellation] CancellationToken token)
        {
            var watcher = await Watcher<T>.OpenAsync(table, afterVersion, bounds, token).ConfigureAwait(false);
            while (true)
            {
                foreach (var change in await watcher.NextAsync(token).ConfigureAwait(false))
                {
                    yield return change;
                }
            }
        }
    }

    /// <summary>The history of a row whose key is a typed id.</summary>
    [OverloadResolutionPriority(-1)]
    public static IAsyncEnumerable<RowVersion<T>> GetHistoryAsync<T, TKey>(
        this Table<T> table, TKey key, CancellationToken cancellationToken = default)
        where T : class => table.GetHistoryAsync(RowKey.Of(key), cancellationToken);

    /// <summary>A row's writes and deletions, newest first, back to the one that was current where history starts.</summary>
    public static async IAsyncEnumerable<RowVersion<T>> GetHistoryAsync<T>(
        this Table<T> table, RowKey key, [EnumeratorCancellation] CancellationToken cancellationToken = default)
        where T : class
    {
        ArgumentNullException.ThrowIfNull(table);
        var (handle, requester) = (table.Handle, table.Handle.Requester);
        await handle.LookUpAsync(requester.Start(cancellationToken)).ConfigureAwait(false);
        var mapper = handle.Mapper;
        var request = new RowHistoryRequest(mapper.Table.Ref, key.Encode(mapper.Table.Layout, requester.Nodes.Limits), Before: 0);
        do
        {
            var reply = await requester.SendAsync(HistoryMethod.GetRowHistory, request, cancellationToken).ConfigureAwait(false);
            foreach (var step in reply.Versions.Read())
            {
                yield return new RowVersion<T>(
                    step.Version,
                    step.UtcTicks == 0 ? null : new DateTimeOffset(step.UtcTicks, TimeSpan.Zero),
                    step.IsDeleted ? null : mapper.Decode(request.Key.Span, step.Value.Span, step.Version));
            }

            request = request with { Before = reply.Before };
        }
        while (request.Before > 0);
    }
}
