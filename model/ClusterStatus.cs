using System.Text.Json.Serialization;

namespace ClusterDb;

/// <summary>The cluster as one node sees it.</summary>
/// <param name="NodeId">The node that answered.</param>
/// <param name="LeaderId">The leader, or null while there is none.</param>
/// <param name="HasQuorum">Whether the node is in touch with a quorum.</param>
/// <param name="Version">The newest version that the node has applied.</param>
/// <param name="Members">Every member, the node itself included.</param>
public sealed record ClusterStatus(int NodeId, int? LeaderId, bool HasQuorum, long Version, IReadOnlyList<MemberStatus> Members)
{
    /// <summary>Minted when the cluster formed; zero before that.</summary>
    public Guid ClusterId { get; init; }

    /// <summary>Raft's term, which rises with every election.</summary>
    public long Term { get; init; }

    /// <summary>Whether the node is caught up, a voter, and under a leader.</summary>
    public bool Ready => Problem is null;

    /// <summary>Why the node is not <see cref="Ready"/>, in words; null if it is.</summary>
    public string? Problem { get; init; }

    /// <summary>Whether the node's disk is at its free-space watermark.</summary>
    public bool DiskFull { get; init; }

    /// <summary>Why the node's last scheduled backup failed, in words; null unless it did.</summary>
    public string? BackupProblem { get; init; }
}

/// <summary>One member of the cluster.</summary>
/// <param name="NodeId">Its id.</param>
/// <param name="Address">Where peers and clients reach it.</param>
/// <param name="QRank">Its weight in a quorum; 0 while it is being removed.</param>
/// <param name="Connected">Whether the node that answered is in touch with it.</param>
public sealed record MemberStatus(int NodeId, string Address, [property: JsonPropertyName("qrank")] int QRank, bool Connected)
{
    /// <summary>
    /// The weight that counts now. It differs from <see cref="QRank"/> while the node joins, rebuilds or changes rank.
    /// </summary>
    public int Votes { get; init; }

    /// <summary>How many log entries it was behind the most advanced member, when last heard.</summary>
    public long Lag { get; init; }

    /// <summary>Whether it is connected but not keeping up: seconds behind the leader, or slow to answer at all.</summary>
    public bool Lagging { get; init; }

    /// <summary>Whether it came back without its data, and counts for nothing until it has a new copy.</summary>
    public bool Rebuilding { get; init; }

    /// <summary>Whether its disk was at the free-space watermark, when last heard.</summary>
    public bool DiskFull { get; init; }
}
