using ClusterDb.Replication.Applying;
using ClusterDb.Replication.Files;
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
    Applier Applier,
    DiskSpace Disk,
    Handshake Handshake,
    PeerLinks Links)
{
    private readonly string? _addressAtStart = Log.Membership.Find(Options.NodeId)?.Address;

    public int NodeId => Options.NodeId;

    public Guid Incarnation => Folder.State.Incarnation;

    /// <summary>This node in the membership in force; null while that names another incarnation, or none.</summary>
    public Member? Self => Log.Membership.Find(Incarnation);

    /// <summary>Whether this node has been given another address while running, and has yet to be restarted there.</summary>
    public bool HasMoved => Self is { Address: var address } && address != _addressAtStart && address != Options.Address;

    public Membership CommittedMembership => Log.MembershipAt(Applier.CommitIndex);
}
