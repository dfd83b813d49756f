using ClusterDb.Replication.Identity;
using ClusterDb.Replication.Log;
using ClusterDb.Replication.Messages;
using ClusterDb.Replication.Peers;

namespace ClusterDb.Replication.Following;

/// <summary>
/// Stops this node rather than let a leader replace what it has committed. Raft rules that out, unless a voter has forgotten
/// its promises. A check of a leader throws <see cref="OperationCanceledException"/> if it has stopped the node.
/// </summary>
internal sealed class CommitGuard(ReplicaContext node, ClusterView view)
{
    /// <summary>What this node has committed, for its greetings. Null until it has had a leader.</summary>
    public CommittedLog? Committed =>
        view.HasHadLeader && node.ApplyLoop.CommitIndex is var index ? new(index, node.Log.TermsUpTo(index)) : null;

    /// <summary>
    /// Stops a node that has just started if the running ones have gone on without its commits. It might otherwise win an
    /// election, and stop all of them instead.
    /// </summary>
    public bool StopsAt(Greeting peer) =>
        !view.HasHadLeader && peer.Details is { Committed: { } committed, Runs: var runs }
        && TryStop(peer.NodeId, FindContradiction(committed.Terms, Math.Min(committed.Index, GuardedIndex(runs))));

    /// <summary>Checks a message before anything is taken from it.</summary>
    public void Check(int leaderId, AppendRequest request)
    {
        var commitIndex = node.ApplyLoop.CommitIndex;
        if (request.Introduction is { } leader)
        {
            CheckAt(leaderId, request.Term, leader.Terms, GuardedIndex(leader.Runs));
        }
        else if (request.PreviousIndex < commitIndex && request.Entries.Count > 0)
        {
            // A leader of release 0.1.0 does not introduce itself.
            var entry = request.Entries[(int)(Math.Min(commitIndex, request.LastIndex) - request.PreviousIndex - 1)];
            CheckAt(leaderId, request.Term, TermHistory.Of(entry.Index, entry.Term), entry.Index);
        }
    }

    /// <summary>Checks a leader's log of which the terms are known only up to an index.</summary>
    public void Check(int leaderId, long term, TermHistory leader, long upTo) =>
        CheckAt(leaderId, term, leader, Math.Min(upTo, node.ApplyLoop.CommitIndex));

    /// <summary>A follower learns of a commit after the client does. Where that may matter, its whole log is guarded.</summary>
    private long GuardedIndex(IReadOnlyList<RunHistory> runs) =>
        node.Runs.ShowsForgetfulVoter(runs, node.Log.Membership) ? node.Log.LastIndex : node.ApplyLoop.CommitIndex;

    private void CheckAt(int leaderId, long term, TermHistory leader, long index)
    {
        // The term is read last. A deposed leader need not have what its successors committed.
        if (FindContradiction(leader, index) is { } entry && term >= node.Vote.Term && TryStop(leaderId, entry))
        {
            throw new OperationCanceledException("The leader contradicts this node's log.");
        }
    }

    private long? FindContradiction(TermHistory other, long index)
    {
        var own = node.Log.Terms;
        return own.FindRival(other)?.Index ?? (own.DiffersAt(index, other) ? index : null);
    }

    private bool TryStop(int peerId, long? contradicted)
    {
        if (contradicted is { } index)
        {
            node.Lifetime.Fail(new LogContradictedException(node.Folder, peerId, index));
        }

        return contradicted is not null;
    }
}
