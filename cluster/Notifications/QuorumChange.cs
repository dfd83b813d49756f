namespace ClusterDb;

/// <summary>What <see cref="ClusterParams.QuorumCallback"/> is told.</summary>
public sealed record QuorumChange
{
    internal QuorumChange(bool hasQuorum, IReadOnlyList<ClusterNodeInfo> reachable) =>
        (HasQuorum, Reachable) = (hasQuorum, reachable);

    /// <summary>False when the quorum has been lost, true when it is back.</summary>
    public bool HasQuorum { get; }

    /// <summary>
    /// The voting nodes that answered at that moment, this one among them unless it has lost its data.
    /// </summary>
    public IReadOnlyList<ClusterNodeInfo> Reachable { get; }
}
