using ClusterDb.Replication.Identity;
using ClusterDb.Replication.Log;
using ClusterDb.Replication.Messages;

namespace ClusterDb.Replication.Following;

/// <summary>
/// Stops this node rather than let a leader replace what it has committed. Raft rules that out, unless a voter has forgotten
/// its promises. Each check throws <see cref="OperationCanceledException"/> if it has stopped the node.
/// </summary>
internal sealed class CommitGuard(ReplicaContext node)
{
    /// <summary>Checks a message before anything is taken from it.</summary>
    public void Check(int leaderId, AppendRequest request)
    {
        var commitIndex = node.Applier.CommitIndex;
        if (request.Introduction is { } leader)
        {
            // A follower learns of a commit after the client does. Where that may matter, its whole log counts as committed.
            var isInDoubt = node.Runs.ShowsForgetfulVoter(leader.Runs, node.Log.Membership);
            CheckAt(leaderId, request.Term, leader.Terms, isInDoubt ? node.Log.LastIndex : commitIndex);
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
        CheckAt(leaderId, term, leader, Math.Min(upTo, node.Applier.CommitIndex));

    private void CheckAt(int leaderId, long term, TermHistory leader, long index)
    {
        var own = node.Log.Terms;
        var contradicted = own.FindRival(leader)?.Index ?? (own.DiffersAt(index, leader) ? index : null);

        // The term is read last. A deposed leader need not have what its successors committed.
        if (contradicted is { } entry && term >= node.Vote.Term)
        {
            node.Lifetime.Fail(new LogContradictedException(node.Folder, leaderId, entry));
            throw new OperationCanceledException("The leader contradicts this node's log.");
        }
    }
}
