namespace ClusterDb;

/// <summary>A node's counts since it started.</summary>
/// <param name="Commits">Transactions sent to this node, by its own process or by clients, that took effect.</param>
/// <param name="Rollbacks">Those that the cluster turned down, as for a conflict. Each run of a delegate counts.</param>
/// <param name="BytesSent">To peers and SDK clients, framing included.</param>
/// <param name="BytesReceived">From peers and SDK clients, framing included.</param>
/// <param name="ActiveNodes">The members that this node is connected to now, and itself.</param>
public sealed record ClusterInfo(
    long Commits, long Rollbacks, long BytesSent, long BytesReceived, IReadOnlyList<ClusterNodeInfo> ActiveNodes);
