namespace ClusterDb.Replication.Observing;

/// <summary>What a replica measures. It belongs to the node, so the figures outlive each replica.</summary>
/// <param name="Sync">Each write and sync of the log.</param>
/// <param name="Apply">Each entry's time in the state machine.</param>
/// <param name="BatchSize">The commands in each entry that has any.</param>
internal sealed record ReplicaMetrics(Distribution Sync, Distribution Apply, Distribution BatchSize)
{
    private long _lastLedTerm = -1;
    private long _elections;

    /// <summary>The terms in which this node has heard of a leader.</summary>
    public long Elections => Interlocked.Read(ref _elections);

    public void NoteLeader(long term)
    {
        if (Interlocked.Exchange(ref _lastLedTerm, term) != term)
        {
            Interlocked.Increment(ref _elections);
        }
    }
}
