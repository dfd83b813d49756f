using System.Text.Json.Serialization;

namespace ClusterDb;

/// <summary>A change in the cluster, as one node saw it.</summary>
/// <param name="Kind">What changed.</param>
/// <param name="Node">The node that came or went, the new leader, or the node that lost or regained its quorum.</param>
public sealed record ClusterNotice(NoticeKind Kind, ClusterNodeInfo Node);

/// <summary>Names a node in a notice or a list.</summary>
/// <param name="NodeId">Its id.</param>
/// <param name="Address">Where peers and clients reach it.</param>
/// <param name="QRank">Its weight in a quorum; 0 while it is being removed.</param>
public sealed record ClusterNodeInfo(int NodeId, string Address, [property: JsonPropertyName("qrank")] int QRank);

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
