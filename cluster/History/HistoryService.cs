using ClusterDb.Cluster.Running;
using ClusterDb.Cluster.Serving;

namespace ClusterDb.Cluster.History;

/// <summary>The handlers of <see cref="HistoryMethod"/>.</summary>
internal sealed class HistoryService(NodeSupervisor node)
{
    /// <summary>How far a caller's clock may be ahead of the leader's before its "now" is refused as the future.</summary>
    private static readonly TimeSpan ClockAllowance = TimeSpan.FromSeconds(1);

    public void AddTo(Dispatcher handlers)
    {
        handlers.Set(HistoryMethod.Watch, WatchAsync);
        handlers.Set(HistoryMethod.GetRowHistory, GetRowHistoryAsync);
        handlers.Set(HistoryMethod.GetVersionAt, GetVersionAtAsync);
    }

    private async ValueTask<WatchReply> WatchAsync(WatchRequest request, CancellationToken cancellationToken)
    {
        var data = node.Serving.Data;
        if (request.Name is { } name)
        {
            var from = request.Position == WatchPosition.Now ? ReadPoint.Latest : PointOf(request);
            if (from != ReadPoint.Latest)
            {
                // The table may be newer than the position, and than this node's copy. After this barrier the read needs none.
                await data.CatchUpAsync(ReadPoint.Latest, cancellationToken).ConfigureAwait(false);
            }

            var opened = await data.ReadAsync(from, engine => ChangeFeed.Open(engine, name, request.Position), cancellationToken)
                .ConfigureAwait(false);
            return OlderClients.Filter(request, opened);
        }

        // It waits from before the read on, so that no change can come between the two.
        using var waiter = data.Store.Read(engine => engine.Watchers.Add(request.Table.Id, request.Range));
        var (reply, isIdle) = await ReadAsync(data, request, cancellationToken).ConfigureAwait(false);
        if (!isIdle)
        {
            return reply;
        }

        var wait = TimeSpan.FromMilliseconds(Math.Clamp(request.WaitMs, 0, WatchRequest.MaxWaitMs));
        await ((Task)waiter.Task).WaitAsync(wait, cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (!waiter.Task.IsCompleted)
        {
            // A node that is cut off hears of no changes either. This fails on such a node, and the watcher moves on.
            await data.CatchUpAsync(ReadPoint.Latest, cancellationToken).ConfigureAwait(false);
            waiter.Dispose();
        }

        var quietUpTo = await waiter.Task.ConfigureAwait(false);
        var position = reply.Position.ChunkVersion == 0 && quietUpTo > reply.Position.After ? new(quietUpTo) : reply.Position;
        return (await ReadAsync(data, request with { Position = position }, cancellationToken).ConfigureAwait(false)).Reply;
    }

    private ValueTask<RowHistoryReply> GetRowHistoryAsync(RowHistoryRequest request, CancellationToken cancellationToken)
    {
        node.Settings.Serving.Limits.CheckKey(request.Key.Length);
        return node.Serving.Data.ReadAsync(
            ReadPoint.Latest, engine => RowHistory.Read(engine, request), cancellationToken,
            sizeOf: reply => reply.Versions.Bytes.Length);
    }

    /// <summary>
    /// The answer must never change, so it is given only once the log has an entry stamped after that time. On an idle
    /// cluster, this writes one.
    /// </summary>
    private async ValueTask<ReplyStamp> GetVersionAtAsync(TimeRequest request, CancellationToken cancellationToken)
    {
        var data = node.Serving.Data;
        for (var entries = 0; ; entries++)
        {
            var (version, logTicks) = await data.ReadAsync(
                ReadPoint.Latest, engine => (ChangeTimes.VersionAt(engine, request.UtcTicks), engine.UtcTicks), cancellationToken)
                    .ConfigureAwait(false);
            if (version is not null)
            {
                return new ReplyStamp(version.Value, LeaderId: null);
            }

            if (entries > 0)
            {
                var ahead = new TimeSpan(Math.Max(0, request.UtcTicks - logTicks));
                if (ahead > ClockAllowance || entries >= 3)
                {
                    throw Future(logTicks);
                }

                await Task.Delay(ahead + TimeSpan.FromMilliseconds(5), cancellationToken).ConfigureAwait(false);
            }

            await data.StampTheLogAsync().ConfigureAwait(false);
        }
    }

    private static ClusterDbException Future(long logTicks) => new(
        ErrorCode.VersionNotReached,
        $"That time has not come yet: the leader's clock says {new DateTime(logTicks, DateTimeKind.Utc):O}.");

    private static ReadPoint PointOf(WatchRequest request) =>
        request.Position.After >= 0
            ? ReadPoint.At(request.Position.After)
            : throw RequestChecks.Invalid("The watch has no position.");

    /// <summary>
    /// A page, and whether it is empty and reaches the end of the log. One that began within a chunk is news even so: it tells
    /// the watcher that the transaction in hand is whole.
    /// </summary>
    private static ValueTask<(WatchReply Reply, bool IsIdle)> ReadAsync(
        DataService data, WatchRequest request, CancellationToken token) =>
        data.ReadAsync(
            PointOf(request),
            engine =>
            {
                var isLive = engine.Catalog.FindLive(request.Table.Id) is not null;
                var reply = OlderClients.Filter(request, new ChangeFeed(engine, request).Read());
                return (reply, isLive && reply.Changes.Bytes.IsEmpty && reply.Table is null
                    && (reply.Position == request.Position
                        || (request.Position.ChunkVersion == 0 && reply.Position.ChunkVersion == 0)));
            },
            token,
            sizeOf: read => read.Item1.Changes.Bytes.Length);
}
