namespace ClusterDb;

/// <summary>The cluster as one node sees it.</summary>
public sealed record ClusterStatus
{
    internal const int FirstClusterVersion = 1;

    internal ClusterStatus(int nodeId, int? leaderId, bool hasQuorum, long version, IReadOnlyList<MemberStatus> members) =>
        (NodeId, LeaderId, HasQuorum, Version, Members) = (nodeId, leaderId, hasQuorum, version, members);

    /// <summary>The node that answered.</summary>
    public int NodeId { get; internal init; }

    /// <summary>The leader, or null while there is none.</summary>
    public int? LeaderId { get; internal init; }

    /// <summary>Whether the node is in touch with a quorum.</summary>
    public bool HasQuorum { get; internal init; }

    /// <summary>The newest version that the node has applied.</summary>
    public long Version { get; internal init; }

    /// <summary>Every member, the node itself included.</summary>
    public IReadOnlyList<MemberStatus> Members { get; internal init; }

    /// <summary>Minted when the cluster formed; zero before that.</summary>
    public Guid ClusterId { get; internal init; }

    /// <summary>
    /// Which features and formats the cluster uses. It rises by itself once every member supports a higher one, and no node can
    /// go back to an older release after that. 0 while the node's files are closed.
    /// </summary>
    public int ClusterVersion { get; internal init; } = FirstClusterVersion;

    /// <summary>Raft's term, which rises with every election.</summary>
    public long Term { get; internal init; }

    /// <summary>Whether the node is caught up, a voter or a read replica, and under a leader.</summary>
    public bool Ready => Problem is null;

    /// <summary>Why the node is not <see cref="Ready"/>, in words; null if it is.</summary>
    public string? Problem { get; internal init; }

    /// <summary>Whether the node's disk is at its free-space watermark.</summary>
    public bool DiskFull { get; internal init; }

    /// <summary>Why the node's last scheduled backup failed, in words; null unless it did.</summary>
    public string? BackupProblem { get; internal init; }

    /// <summary>What holds the cluster back although its nodes are well, such as a forgotten checkpoint, in words.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];
}

/// <summary>One member of the cluster.</summary>
public sealed record MemberStatus
{
    internal MemberStatus(int nodeId, string address, int qrank, bool connected) =>
        (NodeId, Address, QRank, Connected, SupportedVersion) =
            (nodeId, address, qrank, connected, connected ? ClusterStatus.FirstClusterVersion : 0);

    /// <summary>Its id.</summary>
    public int NodeId { get; internal init; }

    /// <summary>Where peers and clients reach it.</summary>
    public string Address { get; internal init; }

    /// <summary>Its weight in a quorum; 0 for a read replica, and while it is being removed.</summary>
    public int QRank { get; internal init; }

    /// <summary>Whether it is a read replica, which holds the data and never votes.</summary>
    public bool IsReplica { get; internal init; }

    /// <summary>Whether the node that answered is in touch with it.</summary>
    public bool Connected { get; internal init; }

    /// <summary>
    /// The weight that counts now. It differs from <see cref="QRank"/> while the node joins, rebuilds or changes rank.
    /// </summary>
    public int Votes { get; internal init; }

    /// <summary>The highest cluster version that its release supports; 0 if that is not known, as while it is down.</summary>
    public int SupportedVersion { get; internal init; }

    /// <summary>How many log entries it was behind the most advanced member, when last heard.</summary>
    public long Lag { get; internal init; }

    /// <summary>Whether it is connected but not keeping up: seconds behind the leader, or slow to answer at all.</summary>
    public bool Lagging { get; internal init; }

    /// <summary>Whether it came back without its data, and counts for nothing until it has a new copy.</summary>
    public bool Rebuilding { get; internal init; }

    /// <summary>Whether its disk was at the free-space watermark, when last heard.</summary>
    public bool DiskFull { get; internal init; }
}
