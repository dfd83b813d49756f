using ClusterDb.Replication.Members;
using ClusterDb.Replication.Snapshots;
using ClusterDb.Replication.Waiting;

namespace ClusterDb.Replication.Applying;

/// <summary>The chores that may block on the disk: bounding the log, and noting the membership and commits outside it.</summary>
internal sealed class Upkeep : IDisposable
{
    private static readonly TimeSpan MarkSyncPeriod = TimeSpan.FromSeconds(1);

    private readonly ReplicaContext _node;
    private readonly SnapshotReceiver _snapshots;
    private readonly Func<long> _wantedAfter;
    private readonly Worker _worker;
    private long _flushedIndex;
    private TimeSpan _markSyncedAt = Clock.LongAgo;

    /// <param name="node">The node.</param>
    /// <param name="snapshots">Whose abandoned transfers are deleted.</param>
    /// <param name="wantedAfter">The index after which some follower still needs the log.</param>
    public Upkeep(ReplicaContext node, SnapshotReceiver snapshots, Func<long> wantedAfter)
    {
        (_node, _snapshots, _wantedAfter) = (node, snapshots, wantedAfter);
        _worker = new Worker("ClusterDb upkeep", TimeSpan.FromMilliseconds(200), Run, node.Lifetime.Fail);
        _worker.Start();
    }

    public void Dispose() => _worker.Dispose();

    private void Run()
    {
        NoteMembership();
        NoteProven();
        SyncCommitMark();
        BoundTheLog();
        _snapshots.DeleteAbandoned();
    }

    private void NoteMembership()
    {
        var committed = _node.CommittedMembership;
        var state = _node.Folder.State;
        var isNewMember = state.MemberSince < 0 && committed.Index > state.RemovedAt
            && committed.Find(state.Incarnation) is not null;
        if (isNewMember || committed.Index > state.Known?.Index)
        {
            _node.Folder.Update(
                old => old with { Known = committed, MemberSince = isNewMember ? committed.Index : old.MemberSince });
        }
    }

    private void NoteProven()
    {
        var proven = _node.Handshake.Access?.Proven ?? NodeIds.None;
        if (!proven.Ids.SequenceEqual(_node.Folder.State.Proven.Ids))
        {
            _node.Folder.Update(old => old with { Proven = proven });
        }
    }

    private void SyncCommitMark()
    {
        if (Clock.Since(_markSyncedAt) >= MarkSyncPeriod)
        {
            _node.ApplyLoop.SyncCommitMark();
            _markSyncedAt = Clock.Now;
        }
    }

    /// <summary>Flushing bounds what a restart must replay, and only what is flushed may leave the log.</summary>
    private void BoundTheLog()
    {
        var (log, options, isLow) = (_node.Log, _node.Options, _node.Disk.IsLow);
        if (log.BytesBetween(_flushedIndex, _node.ApplyLoop.AppliedIndex)
            >= (isLow ? options.SegmentBytes : options.LogBytes / 2))
        {
            _flushedIndex = _node.ApplyLoop.Flush();
        }

        _node.ApplyLoop.TrimLog(isLow ? _flushedIndex : Math.Min(_flushedIndex, _wantedAfter()), isLow ? 0 : options.LogBytes);
    }
}
