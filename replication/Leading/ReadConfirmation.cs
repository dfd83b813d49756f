using ClusterDb.Replication.Members;
using ClusterDb.Replication.Waiting;

namespace ClusterDb.Replication.Leading;

/// <summary>
/// The leader's half of a linearizable read (ReadIndex, in the Raft dissertation): note the commit index, then hear a quorum
/// accept this term in reply to messages sent after that. Each confirmation has a number, its epoch, which feeds remember
/// with every message. It rides on heartbeats and so, unlike a commit round, never waits for a disk.
/// <para>
/// While confirmations follow each other closely, only the followers that made up the last quorum are asked. The others are asked
/// at the next tick if no answer has come. Who is asked affects only how long it takes.
/// </para>
/// </summary>
internal sealed class ReadConfirmation
{
    // So often all are asked, in case another follower has become the quickest.
    private const int EpochsPerSurvey = 64;
    private static readonly TimeSpan Recent = TimeSpan.FromMilliseconds(10);

    private readonly ReplicaContext _node;
    private readonly Leadership _leadership;
    private readonly SharedCall<long> _shared;
    private volatile Pending? _pending;

    public ReadConfirmation(ReplicaContext node, Leadership leadership)
    {
        (_node, _leadership) = (node, leadership);
        _shared = new SharedCall<long>(ConfirmAsync);
    }

    public long Epoch => _pending?.Epoch ?? 0;

    /// <summary>Whether the confirmation under way is worth a message of its own to a follower.</summary>
    public bool Asks(int nodeId, bool isUrgent) =>
        _pending is { Task.IsCompleted: false } pending && (isUrgent || !pending.Spared.Contains(nodeId));

    /// <summary>An index at or after every commit that was acknowledged before the call.</summary>
    public Task<long> ReadIndexAsync() => _shared.JoinAsync();

    /// <summary>Called after each reply from a follower, on each tick, and when the leadership ends.</summary>
    public void Check()
    {
        if (_pending is not { Task.IsCompleted: false } pending)
        {
            return;
        }

        if (_leadership.HasEnded || Clock.Since(pending.StartedAt) > _node.Options.CallLimit)
        {
            pending.TrySetException(new ReplicationException(
                ReplicationFailure.Unavailable, $"Node {_node.NodeId} could not confirm with a quorum that it still leads."));
        }
        else if (_node.Log.Membership.IsQuorum(member => HasConfirmed(member, pending.Epoch)))
        {
            var late = _node.Log.Membership.Members.Where(member => !HasConfirmed(member, pending.Epoch));
            pending.Late = [.. late.Select(member => member.NodeId)];
            pending.TrySetResult();
        }
    }

    private bool HasConfirmed(Member member, long epoch) => member.NodeId == _node.NodeId
        ? _node.Vote.Term == _leadership.Term
        : _leadership.FeedOf(member.NodeId)?.Position is { } position && position.Incarnation == member.Incarnation
            && position.ConfirmedEpoch >= epoch;

    private int[] FindSpared() =>
        _pending is { Late: [_, ..] late } last && last.Epoch % EpochsPerSurvey != 0 && Clock.Since(last.StartedAt) < Recent
        && _node.Log.Membership.IsQuorum(member => !late.Contains(member.NodeId) && HasConfirmed(member, last.Epoch))
            ? late
            : [];

    private async Task<long> ConfirmAsync()
    {
        // Until it has committed an entry of its own, a leader does not know how far its predecessors got.
        if (_node.ApplyLoop.CommitIndex < _leadership.FirstIndex)
        {
            await _node.ApplyLoop.CatchUpAsync(_leadership.FirstIndex, _node.Options.CallLimit, token: _leadership.Token)
                .ConfigureAwait(false);
        }

        var index = _node.ApplyLoop.CommitIndex;
        var pending = _pending = new Pending(Epoch + 1, FindSpared());
        Interlocked.MemoryBarrier();
        _leadership.SendToAll();
        Check();
        await pending.Task.ConfigureAwait(false);
        return index;
    }

    private sealed class Pending(long epoch, int[] spared) : TaskCompletionSource
    {
        public long Epoch => epoch;

        public int[] Spared => spared;

        /// <summary>The nodes that the quorum did without.</summary>
        public int[] Late { get; set; } = [];

        public TimeSpan StartedAt { get; } = Clock.Now;
    }
}
