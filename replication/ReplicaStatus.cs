using ClusterDb.Replication.Members;

namespace ClusterDb.Replication;

/// <summary>A member as this node sees it.</summary>
/// <param name="Member">What the membership says of it.</param>
/// <param name="Connected">Whether this node has a connection to it. True of the node itself.</param>
/// <param name="IsReplaced">Whether another incarnation answers in its place, and has yet to be admitted.</param>
/// <param name="AppliedIndex">As it last reported.</param>
internal sealed record PeerStatus(Member Member, bool Connected, bool IsReplaced, long AppliedIndex)
{
    /// <summary>What <see cref="AppliedIndex"/> is to be compared with: this node's own, at the time of the report.</summary>
    public long AppliedHereWhenAsked { get; init; }

    /// <summary>The newest cluster version that it knows, or 0 while it is not connected.</summary>
    public int SupportedVersion { get; init; }

    public bool IsBehind { get; init; }

    public bool IsDiskLow { get; init; }
}

/// <summary>The cluster as this node sees it.</summary>
internal sealed record ReplicaStatus
{
    public int? LeaderId { get; init; }

    public long Term { get; init; }

    /// <summary>Whether a leader is being heard, or the nodes within reach could elect one.</summary>
    public bool HasQuorum { get; init; }

    /// <summary>Why this node is not a caught-up voter under a leader; null if it is.</summary>
    public string? Problem { get; init; }

    public bool IsDiskLow { get; init; }

    public long AppliedIndex { get; init; }

    public IReadOnlyList<PeerStatus> Members { get; init; } = [];

    /// <summary>What an operator must look into, although this node may be ready.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];
}

internal enum ReplicaEventKind
{
    Connected,
    Disconnected,
    LeaderChanged,
    QuorumLost,
    QuorumRegained,
}

/// <summary>A change in this node's view of the cluster.</summary>
/// <param name="Kind">What changed.</param>
/// <param name="Node">The peer, the new leader, or for quorum events this node.</param>
/// <param name="Reachable">The members that count at that moment, this node among them if it has seats.</param>
internal sealed record ReplicaEvent(ReplicaEventKind Kind, Member Node, IReadOnlyList<Member> Reachable);
