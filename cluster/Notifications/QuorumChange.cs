namespace ClusterDb;

/// <summary>What <see cref="ClusterParams.QuorumCallback"/> is told.</summary>
/// <param name="HasQuorum">False when the quorum has been lost, true when it is back.</param>
/// <param name="Reachable">
/// The voting nodes that answered at that moment, this one among them unless it has lost its data.
/// </param>
public sealed record QuorumChange(bool HasQuorum, IReadOnlyList<ClusterNodeInfo> Reachable);
