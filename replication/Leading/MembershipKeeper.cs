using ClusterDb.Replication.Log;
using ClusterDb.Replication.Members;
using ClusterDb.Replication.Raft;
using DotNext.Net.Cluster.Consensus.Raft;

namespace ClusterDb.Replication.Leading;

/// <summary>
/// Carries out the planner's steps on the leader. A step is logged only when the leader has committed in its own term and
/// the step before is committed: with changes of one seat, that keeps every two possible quorums overlapping.
/// </summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001", Justification = "The semaphore never has a wait handle.")]
internal sealed class MembershipKeeper(ReplicaContext node, Leadership leadership, RaftEngine engine)
{
    private const int FirstVersionWithReplicas = 2;

    private static readonly TimeSpan Period = TimeSpan.FromMilliseconds(50);

    private readonly SemaphoreSlim _turn = new(1);
    private readonly ApplyProgress _applying = new(node);

    private MembershipPlanner Planner => new(node.Log.Membership, node.NodeId, See);

    public async Task RunAsync()
    {
        while (true)
        {
            await _turn.WaitAsync(leadership.Token).ConfigureAwait(false);
            try
            {
                await SettledAsync().ConfigureAwait(false);
                if ((WithOwnAddress() ?? Planner.NextStep()) is { } step)
                {
                    await LogAsync(step).ConfigureAwait(false);
                    continue;
                }
            }
            finally
            {
                _turn.Release();
            }

            await Task.Delay(Period, leadership.Token).ConfigureAwait(false);
        }
    }

    /// <summary>
    /// Records a wish, and returns the index of a committed membership that fulfils it, or -1 if seats have yet to move.
    /// For a join, being named is enough.
    /// </summary>
    public async Task<long> ChangeAsync(MemberChange change)
    {
        try
        {
            return await RecordAsync(change).WaitAsync(node.Options.CallLimit).ConfigureAwait(false);
        }
        catch (Exception error) when (error is TimeoutException or OperationCanceledException)
        {
            throw new ReplicationException(
                ReplicationFailure.Unknown, "The change of membership is not committed yet, but may still be.");
        }
    }

    private async Task<long> RecordAsync(MemberChange change)
    {
        // A deposed leader would judge by an outdated membership.
        await leadership.ReadIndexAsync().ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        await _turn.WaitAsync(leadership.Token).ConfigureAwait(false);
        try
        {
            await SettledAsync().ConfigureAwait(false);
            if (change.Rank == Member.NoVotes && node.Options.ClusterVersion() < FirstVersionWithReplicas)
            {
                throw NoReplicasYet();
            }

            if (Planner.Record(change) is var next && !ReferenceEquals(next, node.Log.Membership))
            {
                await LogAsync(next).ConfigureAwait(false);
            }

            var committed = node.CommittedMembership;
            var member = committed.Find(change.NodeId);
            var isDone = change.Kind switch
            {
                MemberChangeKind.Join => member?.Incarnation == change.Incarnation,
                MemberChangeKind.Remove => member is null,
                _ => change.Rank == 0 || member?.Seats == Math.Max(change.Rank, 0),
            };
            return isDone ? committed.Index : -1;
        }
        finally
        {
            _turn.Release();
        }
    }

    /// <summary>A new cluster raises its version within moments, and a node that joins just then must not give up.</summary>
    private ReplicationException NoReplicasYet() => new(
        node.Options.CommandVersion < FirstVersionWithReplicas
            || node.Links.All.Any(link => link.Session?.Peer.CommandVersion < FirstVersionWithReplicas)
                ? ReplicationFailure.Refused
                : ReplicationFailure.Unavailable,
        $"A read replica needs cluster version {FirstVersionWithReplicas}, for which every member must be up and upgraded.");

    private Task SettledAsync() => AppliedAsync(Math.Max(leadership.FirstIndex, node.Log.Membership.Index));

    private async Task AppliedAsync(long index)
    {
        await node.ApplyLoop.WaitAsync(index).WaitAsync(leadership.Token).ConfigureAwait(false);

        // Off the applying thread.
        await Task.CompletedTask.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        leadership.Token.ThrowIfCancellationRequested();
    }

    private async Task LogAsync(Membership next)
    {
        var entry = node.Log.AppendAsLeader(leadership.Term, index => LogEntry.OfMembership(index, leadership.Term, next))
            ?? throw new OperationCanceledException();
        await engine.FollowMembershipAsync().ConfigureAwait(false);
        leadership.SendToAll();
        try
        {
            // DotNext reads its members as a round begins. After this one, no round is left that counts the old seats.
            await engine.ForceReplicationAsync(leadership.Token).ConfigureAwait(false);
        }
        catch (NotLeaderException)
        {
            throw new OperationCanceledException();
        }

        engine.RequestRound();
        await AppliedAsync(entry.Index).ConfigureAwait(false);
        var seats = string.Join(", ", next.Members.Select(member => $"node {member.NodeId}: {member.Seats} of {member.Rank}"));
        node.Options.Logger.MembershipChanged(seats);
    }

    /// <summary>
    /// A lone node that began without a port takes the first address that it is given, so that others can join it.
    /// </summary>
    private Membership? WithOwnAddress() => node.Self is { Address: "" } self && node.Options.Address.Length > 0
        ? node.Log.Membership.With(self with { Address = node.Options.Address })
        : null;

    private Sighting See(int nodeId)
    {
        if (nodeId == node.NodeId)
        {
            return new Sighting(node.Incarnation, CaughtUp: true);
        }

        var position = leadership.FeedOf(nodeId)?.Position ?? default;
        return new Sighting(
            position.Incarnation,
            CaughtUp: _applying.IsCaughtUp(nodeId)
                && position.IsStreaming
                && position.MatchIndex >= Math.Max(leadership.FirstIndex, node.Log.Membership.Index)
                && node.Log.BytesBetween(position.MatchIndex, node.ApplyLoop.CommitIndex) <= ApplyProgress.NearBytes);
    }
}
