using ClusterDb.Replication.Log;
using ClusterDb.Replication.Messages;
using ClusterDb.Replication.Peers;
using ClusterDb.Replication.Raft;

namespace ClusterDb.Replication.Following;

/// <summary>Takes a leader's entries, and acknowledges only what is on this node's disk.</summary>
internal sealed class Follower(ReplicaContext node, ClusterView view, RaftEngine engine, CommitGuard guard)
{
    private const long MaxUnsyncedBytes = 32 << 20;

    private long _leaderCommitIndex;

    /// <summary>The commit index that the leader last announced, however far ahead of this node.</summary>
    public long LeaderCommitIndex => Volatile.Read(ref _leaderCommitIndex);

    private bool HasRoom =>
        node.Log.BytesBetween(node.Log.SyncedIndex, long.MaxValue) < MaxUnsyncedBytes
        && node.Log.BytesBetween(node.ApplyLoop.AppliedIndex, node.ApplyLoop.CommitIndex) < node.Options.LogBytes / 2;

    public async ValueTask<AppendReply> AppendAsync(int leaderId, AppendRequest request)
    {
        var (log, applier) = (node.Log, node.ApplyLoop);
        guard.Check(leaderId, request);
        if (request.Term >= node.Vote.Term)
        {
            Volatile.Write(ref _leaderCommitIndex, request.CommitIndex);
            view.NoteLeader(leaderId, request.Term);
        }

        var entries = request.Entries.Count == 0 || HasRoom ? request.Entries : [];
        if (!await engine.MatchAsync(request, entries).ConfigureAwait(false))
        {
            var previous = TermHistory.Of(request.PreviousIndex, request.PreviousTerm);
            guard.Check(leaderId, request.Term, previous, request.PreviousIndex);

            // The committed part of a log matches every leader's.
            return new AppendReply(
                node.Vote.Term, Accepted: false, request.PreviousIndex > log.LastIndex ? log.LastIndex : applier.CommitIndex);
        }

        var matched = request.PreviousIndex + entries.Count;
        applier.Commit(Math.Min(request.CommitIndex, matched));
        await engine.FollowMembershipAsync().ConfigureAwait(false);
        if (entries.Count > 0)
        {
            // Outside DotNext's lock, so that heartbeats and further entries are taken while the disk works.
            await log.WaitForSyncAsync(matched).ConfigureAwait(false);
        }

        // In this order: if the term still stands afterwards, no other leader has replaced what was counted.
        var durable = Math.Min(matched, log.SyncedIndex);
        var term = node.Vote.Term;
        return new AppendReply(term, Accepted: term == request.Term, durable);
    }
}
