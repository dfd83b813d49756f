using System.Diagnostics;
using ClusterDb.Cluster.Admin;

namespace ClusterDb.Cluster.Coordination;

/// <summary>
/// Asks the members what time it is, and whether leases have run out. Something counts only if a quorum says so. A node whose
/// rank makes it a quorum alone needs a second opinion too, if there is one to be had.
/// </summary>
internal sealed class QuorumClock(Coordinator node)
{
    private static readonly TimeSpan Fresh = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan Usable = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan TimeForAll = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan TimeForQuorum = TimeSpan.FromSeconds(1);

    private readonly Lock _gate = new();
    private volatile Reading? _last;
    private Task<Reading>? _reading;

    public LeaseAges Ages { get; } = new(node.Store, node.Options.Time);

    /// <summary>This node's own opinion.</summary>
    public ClockReply Answer(ClockRequest request) => new(
        node.Options.Time.GetUtcNow().UtcTicks,
        [.. request.Leases.Index().Where(lease => Ages.TimeLeft(lease.Item) <= TimeSpan.Zero).Select(lease => lease.Index)]);

    /// <summary>The time now. Between two polls, it is carried forward by this node's steady clock.</summary>
    /// <exception cref="ClusterDbException">Too few have answered.</exception>
    public async ValueTask<AgreedTime> NowAsync()
    {
        var last = _last;
        if (last is null || last.Age > Fresh)
        {
            var next = Poll();
            last = last is null || last.Age > Usable ? await next.ConfigureAwait(false) : last;
        }

        return last.Now;
    }

    /// <summary>
    /// A time that has come, by at least two clocks unless this node is the only member; otherwise null. Deleting cannot be
    /// undone, so it waits for that.
    /// </summary>
    public async ValueTask<long?> SurelyPassedAsync()
    {
        await NowAsync().ConfigureAwait(false);
        return _last is { IsSeconded: true } last ? last.Now.Earliest : null;
    }

    /// <summary>The places of those leases that have run out.</summary>
    public async Task<int[]> RunOutAsync(Lease[] leases)
    {
        var votes = await AskAsync(new(leases)).ConfigureAwait(false);
        return [.. Enumerable.Range(0, leases.Length).Where(place => votes.Carry(reply => reply.RunOut.Contains(place)))];
    }

    private Task<Reading> Poll()
    {
        lock (_gate)
        {
            return _reading = _reading is { IsCompleted: false } ? _reading : Detached.Run(ReadAsync);
        }
    }

    private async Task<Reading> ReadAsync()
    {
        var asked = Stopwatch.GetTimestamp();
        var votes = await AskAsync(new([])).ConfigureAwait(false);
        var times = Array.ConvertAll(votes.Cast, vote => vote.Reply.UtcTicks);

        // Each clock was read at some moment of the poll.
        return _last = new(
            new(
                times.Where(time => votes.Carry(reply => reply.UtcTicks >= time)).Max(),
                times.Where(time => votes.Carry(reply => reply.UtcTicks <= time)).Min() + Stopwatch.GetElapsedTime(asked).Ticks),
            Stopwatch.GetTimestamp(),
            votes.Cast.Length > 1 || votes.Cast[0].Seats == votes.AllSeats);
    }

    private async Task<Votes> AskAsync(ClockRequest request)
    {
        var members = node.Replica.Status.Members;
        var calls = members.Where(peer => peer is { Connected: true, IsReplaced: false, Member.Seats: > 0 })
            .Select(peer => AskAsync(peer.Member.NodeId, peer.Member.Seats, request)).ToArray();
        await ((Task)Task.WhenAll(calls)).WaitAsync(TimeForAll).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        while (true)
        {
            var open = Array.FindAll(calls, call => !call.IsCompleted);
            var votes = new Votes(
                [.. calls.Where(call => call.IsCompletedSuccessfully).Select(call => call.Result).OfType<Vote>()],
                members.Sum(peer => peer.Member.Seats));
            if (votes.Carry(_ => true) && (votes.Cast.Length > 1 || open is []))
            {
                return votes;
            }

            await (open is not [] ? Task.WhenAny(open) : throw new ClusterDbException(
                ErrorCode.NoQuorum, $"Node {node.Options.NodeId} is not in touch with a quorum.")).ConfigureAwait(false);
        }
    }

    private async Task<Vote?> AskAsync(int nodeId, int seats, ClockRequest request)
    {
        try
        {
            return new(seats, nodeId == node.Options.NodeId
                ? Answer(request)
                : await node.Replica.CallPeerAsync(nodeId, PeerCalls.Clock, request, TimeForQuorum, default)
                    .ConfigureAwait(false));
        }
        catch (Exception error) when (error is TransportException or ClusterDbException)
        {
            return null;
        }
    }

    private sealed record Reading(AgreedTime Time, long Timestamp, bool IsSeconded)
    {
        public AgreedTime Now => new(Time.Earliest + Age.Ticks, Time.Latest + Age.Ticks);

        public TimeSpan Age => Stopwatch.GetElapsedTime(Timestamp);
    }

    private sealed record Vote(int Seats, ClockReply Reply);

    private sealed record Votes(Vote[] Cast, int AllSeats)
    {
        public bool Carry(Func<ClockReply, bool> agrees) =>
            Array.FindAll(Cast, vote => agrees(vote.Reply)) is var ayes
            && 2 * ayes.Sum(vote => vote.Seats) > AllSeats && ayes.Length >= Math.Min(2, Cast.Length);
    }
}
