using ClusterDb.Cluster.Admin;
using ClusterDb.Cluster.Running;
using ClusterDb.Cluster.Serving;
using ClusterDb.Model.Binary;

namespace ClusterDb.Cluster.Coordination;

/// <summary>
/// The handlers of <see cref="CoordinationMethod"/>. One that has waited in vain passes a barrier before it says so: a node that
/// is cut off hears of no changes either, and its caller must move on.
/// </summary>
internal sealed class CoordinationService(NodeSupervisor node)
{
    public void AddTo(Dispatcher handlers, Dispatcher peers)
    {
        handlers.Set(CoordinationMethod.ReadClock, (_, _) => node.Serving.Coordinator.Clock.NowAsync());
        handlers.Set(CoordinationMethod.AwaitLock, AwaitLockAsync);
        handlers.Set(CoordinationMethod.TakeJobs, TakeJobsAsync);
        handlers.Set(CoordinationMethod.ReadFeed, ReadFeedAsync);
        peers.Set(PeerCalls.Clock, (request, _) => new(node.Serving.Coordinator.Clock.Answer(request)));
        peers.Set(PeerCalls.TakeJobs, (request, token) => node.Serving is { Replica.IsLeader: true } engine
            ? new(engine.Coordinator.Jobs.TakeAsync(request, token))
            : throw new ClusterDbException(ErrorCode.Unavailable, $"Node {node.NodeId} no longer leads."));
    }

    /// <summary>Returns false if the time was over first.</summary>
    private static async Task<bool> WaitAsync(DataService data, Task change, long untilMs, CancellationToken token)
    {
        var time = TimeSpan.FromMilliseconds(Math.Max(0, untilMs - Environment.TickCount64));
        await change.WaitAsync(time, token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (change.IsCompleted && time > TimeSpan.Zero)
        {
            return true;
        }

        await data.CatchUpAsync(ReadPoint.Latest, token).ConfigureAwait(false);
        return false;
    }

    private static long EndOf(TimeSpan wait) => Environment.TickCount64 + (long)wait.TotalMilliseconds;

    /// <summary>The version may be from before a restore, so it cannot be read at.</summary>
    private static ReadPoint NotBefore(DataService data, long version) =>
        version < 0 || version > data.Store.Version ? ReadPoint.Latest : ReadPoint.Local;

    private async ValueTask<AwaitLockReply> AwaitLockAsync(AwaitLockRequest request, CancellationToken token)
    {
        var (data, key, untilMs) = (node.Serving.Data, Lease.KeyOf(request.Ticket), EndOf(request.Wait));
        for (var mayWait = true; ;)
        {
            using var change = data.Store.Read(engine => engine.Watchers.Add(SystemTables.Leases.Id, KeyRange.StartingWith(key)));
            var state = await data.ReadAsync(NotBefore(data, request.Ticket), StateOf, token).ConfigureAwait(false);
            if (state != TicketState.Waits || !mayWait)
            {
                return new(state, data.Store.Version);
            }

            mayWait = await WaitAsync(data, change.Task, untilMs, token).ConfigureAwait(false);
        }

        TicketState StateOf(Engine engine)
        {
            var now = new Snapshot(engine, ReadPoint.Local);
            var lease = now.ReadRecord<Lease>(SystemTables.Leases, key);
            now.CheckHorizon();
            return lease?.Name != request.Name ? TicketState.Gone : lease.Previous == 0 ? TicketState.Holds : TicketState.Waits;
        }
    }

    private async ValueTask<TakeReply> TakeJobsAsync(TakeRequest request, CancellationToken token)
    {
        var coordinator = node.Serving.Coordinator;
        var (data, dealers) = (coordinator.Data, coordinator.Jobs);
        var isKnown = data.Store.Catalog.Resolve(request.Queue, data.Store.Version) is not null;
        var dealt = isKnown ? await dealers.TakeAsync(request, token).WaitAsync(token).ConfigureAwait(false) : null;
        if (dealt is not { Ids: not [] })
        {
            await data.CatchUpAsync(ReadPoint.Latest, token).ConfigureAwait(false);
            dealt = await dealers.TakeAsync(request with { Wait = TimeSpan.Zero }, token).WaitAsync(token).ConfigureAwait(false);
        }

        coordinator.Options.Tally.AddTaken(dealt.Ids.Length);
        return dealt.Ids is []
            ? default
            : await data.ReadAsync(ReadPoint.At(dealt.Version), Read, token, reply => reply.Jobs.Bytes.Length)
                .ConfigureAwait(false);

        TakeReply Read(Engine engine)
        {
            var (then, page) = (new Snapshot(engine, ReadPoint.At(dealt.Version)), new ByteWriter());
            foreach (var key in dealt.Ids.Select(RecordNumbers.KeyOf))
            {
                RowPage.Append(page, key, dealt.Version, then.Get(request.Queue.Id, key).Value.Span);
            }

            then.CheckHorizon();
            return new(new(page.Memory));
        }
    }

    private async ValueTask<FeedReply> ReadFeedAsync(FeedRequest request, CancellationToken token)
    {
        var data = node.Serving.Data;
        var changes = data.Store.Read(Watch);
        try
        {
            var reply = await ReadAsync(request.Position).ConfigureAwait(false);

            // A page that began within a chunk is news even if it is empty: the transaction in hand is whole.
            if (reply.Parts is not [] || request.Position.ChunkVersion != 0 || reply.Position.ChunkVersion != 0)
            {
                return reply;
            }

            await WaitAsync(data, Task.WhenAny(changes.Select(change => change.Task)), EndOf(request.Wait), token)
                .ConfigureAwait(false);
            return await ReadAsync(reply.Position).ConfigureAwait(false);
        }
        finally
        {
            Array.ForEach(changes, change => change.Dispose());
        }

        // Any change to the catalog wakes them, so a name that has no table yet can wait on any id.
        KeyWatchers.Waiter[] Watch(Engine engine) => request.Tables is []
            ? [engine.Watchers.AddForAll()]
            : Array.ConvertAll(request.Tables, name => engine.Watchers.Add(
                engine.Catalog.At(long.MaxValue - 1, name) is [var table] ? table.Id : 0, KeyRange.All));

        ValueTask<FeedReply> ReadAsync(WatchPosition position) => data.ReadAsync(
            NotBefore(data, Math.Max(request.Created, Math.Max(position.After, position.ChunkVersion))),
            engine => new SubscriptionFeed(engine, request.Name, request.Tables, request.Created, node.Settings.Store.Faults)
                .Read(position),
            token,
            sizeOf: reply => reply.Parts.Sum(part => (long)part.Changes.Bytes.Length));
    }
}
