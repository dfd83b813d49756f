using ClusterDb.Replication.Members;
using ClusterDb.Replication.Waiting;

namespace ClusterDb.Replication.Leading;

/// <summary>
/// The leader's half of a linearizable read (ReadIndex, in the Raft dissertation): note the commit index, then hear a quorum
/// accept this term in reply to messages sent after that. Each confirmation has a number, its epoch, which feeds remember
/// with every message. It rides on heartbeats and so, unlike a commit round, never waits for a disk.
/// </summary>
internal sealed class ReadConfirmation
{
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
            pending.TrySetResult();
        }
    }

    private bool HasConfirmed(Member member, long epoch) => member.NodeId == _node.NodeId
        ? _node.Vote.Term == _leadership.Term
        : _leadership.FeedOf(member.NodeId)?.Position is { } position && position.Incarnation == member.Incarnation
            && position.ConfirmedEpoch >= epoch;

    private async Task<long> ConfirmAsync()
    {
        // Until it has committed an entry of its own, a leader does not know how far its predecessors got.
        if (_node.ApplyLoop.CommitIndex < _leadership.FirstIndex)
        {
            await _node.ApplyLoop.CatchUpAsync(_leadership.FirstIndex, _node.Options.CallLimit, _leadership.Token)
                .ConfigureAwait(false);
        }

        var index = _node.ApplyLoop.CommitIndex;
        var pending = _pending = new Pending(Epoch + 1);
        Interlocked.MemoryBarrier();
        _leadership.SendToAll();
        Check();
        await pending.Task.ConfigureAwait(false);
        return index;
    }

    private sealed class Pending(long epoch) : TaskCompletionSource
    {
        public long Epoch => epoch;

        public TimeSpan StartedAt { get; } = Clock.Now;
    }
}
