namespace ClusterDb;

/// <summary>What a verification of all replicas found.</summary>
public sealed record VerifyResult
{
    internal VerifyResult(long version, IReadOnlyList<ReplicaReport> replicas) =>
        (Version, Replicas) = (version, replicas);

    /// <summary>The version at which they were compared.</summary>
    public long Version { get; }

    /// <summary>One report for each member, in order of node id.</summary>
    public IReadOnlyList<ReplicaReport> Replicas { get; }

    /// <summary>Whether every member was checked, has sound files, and holds the same content.</summary>
    public bool AllAgree => Replicas.All(replica => replica.State == ReplicaState.Agrees);
}

/// <summary>What a verification found on one member.</summary>
public sealed record ReplicaReport
{
    internal ReplicaReport(int nodeId, string address, ReplicaState state, string? digest, string? problem) =>
        (NodeId, Address, State, Digest, Problem) = (nodeId, address, state, digest, problem);

    /// <summary>The member.</summary>
    public int NodeId { get; }

    /// <summary>Its address.</summary>
    public string Address { get; }

    /// <summary>The verdict.</summary>
    public ReplicaState State { get; internal init; }

    /// <summary>A hash of its tables and rows, or null if it has none to show.</summary>
    public string? Digest { get; internal init; }

    /// <summary>What is wrong, in words; null if it agrees.</summary>
    public string? Problem { get; internal init; }
}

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
