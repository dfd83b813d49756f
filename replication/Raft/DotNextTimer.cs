using System.Reflection;
using DotNext.Net.Cluster.Consensus.Raft;

namespace ClusterDb.Replication.Raft;

/// <summary>
/// DotNext has one timeout for two waits: a follower's before it may stand, which should be short, and a candidate's for
/// its votes, which must outlast a round trip and the voters' syncs. It offers no way to set them apart, so its field is
/// lengthened for the moment in which a candidacy reads it.
/// </summary>
internal sealed class DotNextTimer(TimeSpan electionTimeout) : IClusterMemberConfiguration
{
    private static readonly FieldInfo Field =
        typeof(RaftCluster<Seat>).GetField("electionTimeout", BindingFlags.Instance | BindingFlags.NonPublic)
        ?? throw new MissingFieldException("This version of DotNext keeps its election timeout elsewhere.");

    public ElectionTimeout ElectionTimeout { get; } = new()
    {
        LowerValue = (int)(electionTimeout.TotalMilliseconds / 25),
        UpperValue = (int)(electionTimeout.TotalMilliseconds / 10),
    };

    /// <summary>In units of the lower bound. These rounds only notice a lost quorum; the feeds send the heartbeats.</summary>
    public double HeartbeatThreshold => 2.5;

    /// <summary>A member this many rounds behind counts as absent, and under load a round takes under a millisecond.</summary>
    public int MaxReplicationLag => 4096;

    public bool Standby => false;

    public bool IsLeaderLeaseEnabled => false;

    public void SetForCandidacy(RaftCluster<Seat> raft) => Field.SetValue(raft, (int)electionTimeout.TotalMilliseconds);

    public void SetForFollowing(RaftCluster<Seat> raft) => Field.SetValue(raft, ElectionTimeout.RandomTimeout(Random.Shared));
}
