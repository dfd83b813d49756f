using System.Buffers.Binary;
using System.Net;
using ClusterDb.Replication.Leading;
using ClusterDb.Replication.Messages;
using DotNext.IO;
using DotNext.Net.Cluster;
using DotNext.Net.Cluster.Consensus.Raft;

namespace ClusterDb.Replication.Raft;

/// <summary>
/// One vote, and DotNext's idea of a member. A node of rank r holds r seats. Seats send nothing themselves: they share one
/// ballot in an election and one feed per node under a leader, so each message goes once to a node, whatever its rank.
/// </summary>
internal sealed class Seat(RaftEngine engine, int nodeId, Guid incarnation, int number, bool isOwn) : IRaftClusterMember,
    IDisposable
{
    private IRaftClusterMember.ReplicationState _state;

    event Action<ClusterMemberStatusChangedEventArgs> IClusterMember.MemberStatusChanged
    {
        add { }
        remove { }
    }

    public ClusterMemberId Id { get; } = IdOf(incarnation, number);

    public EndPoint EndPoint { get; } = new DnsEndPoint($"node-{nodeId}", number);

    /// <summary>DotNext allows one local member. This node's other seats pass for remote ones that always agree.</summary>
    public bool IsRemote => !isOwn || number > 0;

    public bool IsLeader => engine.Leader == this;

    ClusterMemberStatus IClusterMember.Status => ClusterMemberStatus.Unknown;

    ref IRaftClusterMember.ReplicationState IRaftClusterMember.State => ref _state;

    public static ClusterMemberId IdOf(Guid incarnation, int number)
    {
        Span<byte> bytes = stackalloc byte[ClusterMemberId.Size];
        incarnation.TryWriteBytes(bytes);
        BinaryPrimitives.WriteInt32LittleEndian(bytes[16..], number);
        return new ClusterMemberId(bytes);
    }

    public async Task<Result<PreVoteResult>> PreVoteAsync(long term, long lastLogIndex, long lastLogTerm, CancellationToken token)
    {
        var reply = await engine.Campaign.AskAsync(
            this, nodeId, PeerMethod.PreVote, new VoteRequest(term, lastLogIndex, lastLogTerm))
            .ConfigureAwait(false);
        return new() { Term = reply.Term, Value = reply.Granted ? PreVoteResult.Accepted : PreVoteResult.RejectedByFollower };
    }

    public async Task<Result<bool>> VoteAsync(long term, long lastLogIndex, long lastLogTerm, CancellationToken token)
    {
        var reply = await engine.Campaign.AskAsync(
            this, nodeId, PeerMethod.Vote, new VoteRequest(term, lastLogIndex, lastLogTerm))
            .WaitAsync(token).ConfigureAwait(false);
        return new() { Term = reply.Term, Value = reply.Granted };
    }

    /// <summary>
    /// DotNext commits the median of the replies that it has, not of all members. That is right only if every reply covers
    /// the whole round or nothing, so a node that holds part of it is reported as holding none.
    /// </summary>
    public Task<Result<ReplicationStatus>> AppendEntriesAsync<TEntry, TList>(
        long term, TList entries, long prevLogIndex, long prevLogTerm, long commitIndex, CancellationToken token)
        where TEntry : IRaftLogEntry
        where TList : IReadOnlyList<TEntry> => ReportAsync(term, prevLogIndex + entries.Count, token);

    Task<Result<HeartbeatResult>> IRaftClusterMember.InstallSnapshotAsync(
        long term, IRaftLogEntry snapshot, long snapshotIndex, IDataTransferObject configuration, long configurationVersion,
            CancellationToken token) =>
        throw new NotSupportedException("Feeds send the snapshots; the log never shows DotNext one.");

    Task<long?> IRaftClusterMember.SynchronizeAsync(long commitIndex, CancellationToken token) =>
        throw new NotSupportedException("DotNext's follower barrier makes no quorum check, and must not be used.");

    Task<bool> IClusterMember.ResignAsync(CancellationToken token) =>
        throw new NotSupportedException("Only a leader itself resigns.");

    ValueTask<IReadOnlyDictionary<string, string>> IClusterMember.GetMetadataAsync(bool refresh, CancellationToken token) =>
        new(new Dictionary<string, string>());

    /// <summary>Nothing to cancel or free: a seat's wait ends with its token.</summary>
    public ValueTask CancelPendingRequestsAsync() => default;

    public void Dispose()
    {
    }

    private async Task<Result<ReplicationStatus>> ReportAsync(long term, long index, CancellationToken token)
    {
        var answer = engine.Leadership is not { } leadership || leadership.Term != term ? RoundAnswer.Absent
            : isOwn ? RoundAnswer.Stored
            : await leadership.AnswerRoundAsync(nodeId, incarnation, index).WaitAsync(token).ConfigureAwait(false);
        var result = answer switch
        {
            RoundAnswer.Stored => HeartbeatResult.ReplicatedWithLeaderTerm,
            RoundAnswer.Behind => HeartbeatResult.Replicated,
            _ => throw new MemberUnavailableException(this, "absent"),
        };
        return new() { Term = term, Value = new ReplicationStatus { Result = result, LastIndex = index } };
    }
}
