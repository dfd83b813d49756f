namespace ClusterDb.Replication;

/// <summary>
/// Deliberate faults, with which the chaos suite proves that it would notice them. No option or variable reaches them; only
/// a test host that can see this assembly's internals does.
/// </summary>
internal static class ReplicationSeams
{
    public static bool AcknowledgeBeforeSync { get; set; }

    public static bool SkipReadBarrier { get; set; }
}
