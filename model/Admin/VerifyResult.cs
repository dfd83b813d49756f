namespace ClusterDb;

/// <summary>What a verification of all replicas found.</summary>
/// <param name="Version">The version at which they were compared.</param>
/// <param name="Replicas">One report for each member, in order of node id.</param>
public sealed record VerifyResult(long Version, IReadOnlyList<ReplicaReport> Replicas)
{
    /// <summary>Whether every member was checked, has sound files, and holds the same content.</summary>
    public bool AllAgree => Replicas.All(replica => replica.State == ReplicaState.Agrees);
}

/// <summary>What a verification found on one member.</summary>
/// <param name="NodeId">The member.</param>
/// <param name="Address">Its address.</param>
/// <param name="State">The verdict.</param>
/// <param name="Digest">A hash of its tables and rows, or null if it has none to show.</param>
/// <param name="Problem">What is wrong, in words; null if it agrees.</param>
public sealed record ReplicaReport(int NodeId, string Address, ReplicaState State, string? Digest, string? Problem);

/// <summary>The verdict on one replica.</summary>
public enum ReplicaState
{
    /// <summary>Its files are sound, and its content is the one that most replicas hold.</summary>
    Agrees = 0,

    /// <summary>Its files are sound, but some other content is held by at least as many replicas.</summary>
    Differs = 1,

    /// <summary>
    /// A checksum failed. The node sets its files aside and rebuilds from its peers, or stops if they cannot help.
    /// </summary>
    Damaged = 2,

    /// <summary>It did not answer.</summary>
    Unreachable = 3,

    /// <summary>It answered but could not finish, as when it is still catching up.</summary>
    Unchecked = 4,
}
