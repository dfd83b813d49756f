namespace ClusterDb;

/// <summary>A change in the cluster, as one node saw it.</summary>
public sealed record ClusterNotice
{
    internal ClusterNotice(NoticeKind kind, ClusterNodeInfo node) =>
        (Kind, Node) = (kind, node);

    /// <summary>What changed.</summary>
    public NoticeKind Kind { get; internal init; }

    /// <summary>The node that came or went, the new leader, or the node that lost or regained its quorum.</summary>
    public ClusterNodeInfo Node { get; internal init; }
}

/// <summary>Names a node in a notice or a list.</summary>
public sealed record ClusterNodeInfo
{
    internal ClusterNodeInfo(int nodeId, string address, int qrank) =>
        (NodeId, Address, QRank) = (nodeId, address, qrank);

    /// <summary>Its id.</summary>
    public int NodeId { get; }

    /// <summary>Where peers and clients reach it.</summary>
    public string Address { get; }

    /// <summary>Its weight in a quorum; 0 while it is being removed.</summary>
    public int QRank { get; }
}

/// <summary>What a <see cref="ClusterNotice"/> says. The first two numbers are eXtremeDB's.</summary>
public enum NoticeKind
{
    /// <summary>A node can be reached.</summary>
    Connect = 0,

    /// <summary>A node has closed its connection, fallen silent or been removed.</summary>
    Disconnect = 1,

    /// <summary>Another node leads than the one last announced.</summary>
    LeaderChange = 2,

    /// <summary>The nodes within reach are no quorum, so nothing can be committed through this node.</summary>
    QuorumLost = 3,

    /// <summary>They are a quorum again. It only ever follows <see cref="QuorumLost"/>.</summary>
    QuorumRegained = 4,
}
