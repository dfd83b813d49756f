using ClusterDb.Replication.Applying;
using ClusterDb.Replication.Identity;
using ClusterDb.Replication.Log;
using ClusterDb.Replication.Members;
using ClusterDb.Replication.Peers;

namespace ClusterDb.Replication;

/// <summary>What every role of a formed node works with.</summary>
internal sealed record ReplicaContext(
    ReplicaOptions Options,
    Lifetime Lifetime,
    NodeFolder Folder,
    VoteRecord Vote,
    RaftLog Log,
    ApplyLoop ApplyLoop,
    RunLedger Runs,
    DiskSpace Disk,
    Handshake Handshake,
    PeerLinks Links)
{
    public int NodeId => Options.NodeId;

    public Guid Incarnation => Folder.State.Incarnation;

    /// <summary>This node in the membership in force; null while that names another incarnation, or none.</summary>
    public Member? Self => Log.Membership.Find(Incarnation);

    /// <summary>
    /// Whether this node reaches others that cannot connect to it in turn, as after a change of its address, and so many that
    /// it would be of no use as a leader: nothing could be forwarded to it.
    /// </summary>
    public bool IsShutOut =>
        Links.All.Any(link => link.CannotCallBack)
        && !Log.Membership.IsQuorum(member => Links.Counts(member) && Links.Find(member.NodeId) is not { CannotCallBack: true });

    public Membership CommittedMembership => Log.MembershipAt(ApplyLoop.CommitIndex);

    /// <summary>Whether a member's disk is known to be at its watermark, or wholly full.</summary>
    public bool IsDiskLow(Member member) => member.NodeId == NodeId
        ? Disk.IsLow
        : Links.Find(member.NodeId) is { IsDiskFull: true } or { Session: not null, Pong.IsDiskLow: true };

    /// <summary>
    /// Whether another incarnation answers in a member's place, and has yet to be admitted. Of a peer that knows a newer
    /// membership this node cannot tell: it may have been admitted long ago, in entries that this node still lacks.
    /// </summary>
    public bool IsReplaced(Member member) =>
        member.NodeId == NodeId
            ? member.Incarnation != Incarnation
            : Links.Find(member.NodeId) is { Session: { } session, Pong: { } pong }
                && session.Peer.Incarnation != member.Incarnation && pong.MembershipIndex <= Log.Membership.Index;
}
