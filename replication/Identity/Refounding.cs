using ClusterDb.Replication.Applying;
using ClusterDb.Replication.Log;
using ClusterDb.Replication.Members;

namespace ClusterDb.Replication.Identity;

/// <summary>What a stopped node holds.</summary>
/// <param name="Membership">The newest membership in its log.</param>
/// <param name="AppliedIndex">The entries up to here are certainly committed.</param>
/// <param name="LastIndex">The end of its log.</param>
/// <param name="LastTerm">With the index, tells which of several survivors is the most complete.</param>
/// <param name="LastWrite">When its newest entry was written, if the log still has it.</param>
internal sealed record Survivor(Membership Membership, long AppliedIndex, long LastIndex, long LastTerm, DateTime? LastWrite);

/// <summary>Turns one stopped node into the only member of a new cluster, when the old one's quorum is gone for good.</summary>
internal sealed class Refounding : IDisposable
{
    private readonly TaskCompletionSource _failure = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly NodeFolder _folder;
    private readonly VoteRecord _vote;
    private readonly RaftLog? _log;
    private readonly ApplyLoop? _applier;

    public Refounding(NodeFolder folder, IStateMachine machine)
    {
        _folder = folder.State.Base is not null
            ? folder
            : throw new NodeRefusedException(
                $"The node in {folder.Root} has never been part of a cluster, or has set its data aside.");
        _vote = new VoteRecord(folder.VotePath);
        try
        {
            var log = _log = new RaftLog(folder, _vote, segmentBytes: 1 << 20, error => _failure.TrySetException(error));
            _applier = new ApplyLoop(folder, log, machine, error => _failure.TrySetException(error));
            var last = log.Read(log.LastIndex, log.LastIndex, 0).SingleOrDefault();
            Survivor = new Survivor(
                log.Membership, _applier.AppliedIndex, log.LastIndex, log.BaseAt(log.LastIndex).Term,
                last is null ? null : new DateTime(last.UtcTicks, DateTimeKind.Utc));
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public Survivor Survivor { get; }

    /// <summary>Whether an earlier run got past <see cref="Decide"/>, and may have steps left.</summary>
    public bool IsDecided => RecoveryMark.IsIn(_folder) && RecoveryMark.Matches(_folder, Survivor.LastIndex);

    /// <summary>
    /// Gives the folder a new cluster id, which keeps the old cluster's nodes out. Replacing the identity is the commit point:
    /// before it the node is the old member with an untouched store, and after it every other step can be repeated.
    /// </summary>
    public Guid Decide(string address)
    {
        var clusterId = Guid.NewGuid();
        var founding = new Membership(
            0, [new Member(_folder.State.NodeId, address, Rank: 1, _folder.State.Incarnation, Seats: 1)]);
        RecoveryMark.Write(_folder, clusterId, Survivor.LastIndex);
        _folder.Update(state => state with { ClusterId = clusterId, Founding = founding, Known = founding, MemberSince = 0 });
        return clusterId;
    }

    /// <summary>Applies the whole log, since any of it may have been acknowledged, and restarts it with one member.</summary>
    public void Complete()
    {
        _applier!.Commit(Survivor.LastIndex);
        Task[] ends = [_applier.WaitAsync(Survivor.LastIndex), _failure.Task];
        ends[Task.WaitAny(ends)].GetAwaiter().GetResult();
        _applier.Flush();
        _log!.Restart(new LogBase(Survivor.LastIndex, Survivor.LastTerm, _folder.State.Founding!));
    }

    public void Dispose()
    {
        _applier?.Dispose();
        _log?.Dispose();
        _vote.Dispose();
    }
}
