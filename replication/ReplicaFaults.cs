namespace ClusterDb.Replication;

/// <summary>Ways to break a replica on purpose, so that tests can show that checkers notice. No setting leads here.</summary>
[Flags]
internal enum ReplicaFaults
{
    None = 0,

    /// <summary>Never syncs the log, and does not notice what a power cut then takes from it.</summary>
    AcknowledgeBeforeSync = 1,

    /// <summary>Serves default reads without confirming the leader.</summary>
    SkipReadBarrier = 2,
}
