using System.Text.Json.Serialization;

namespace ClusterDb;

/// <summary>The cluster as one node sees it.</summary>
/// <param name="NodeId">The node that answered.</param>
/// <param name="LeaderId">The leader, or null while there is none.</param>
/// <param name="HasQuorum">Whether the node is in touch with a quorum.</param>
/// <param name="Version">The newest version that the node has applied.</param>
/// <param name="Members">Every member, the node itself included.</param>
public sealed record ClusterStatus(int NodeId, int? LeaderId, bool HasQuorum, long Version, IReadOnlyList<MemberStatus> Members);

/// <summary>One member of the cluster.</summary>
/// <param name="NodeId">Its id.</param>
/// <param name="Address">Where peers and clients reach it.</param>
/// <param name="QRank">Its weight in a quorum.</param>
/// <param name="Connected">Whether the node that answered is in touch with it.</param>
public sealed record MemberStatus(int NodeId, string Address, [property: JsonPropertyName("qrank")] int QRank, bool Connected);
