namespace ClusterDb.Chaos.Checkers;

internal sealed record Anomaly(AnomalyKind Kind, long AtNanos, string Explanation);

/// <summary>The names G0 to G2 in the comments are Adya's, as Elle uses them.</summary>
internal enum AnomalyKind
{
    /// <summary>An acknowledged write is missing from a read that began later.</summary>
    LostWrite,

    /// <summary>A read saw a state that had been replaced before the read began.</summary>
    StaleRead,

    /// <summary>A read saw a write that had not begun.</summary>
    FutureRead,

    /// <summary>A read saw a write that was reported as failed (G1a).</summary>
    AbortedRead,

    /// <summary>A read saw part of a transaction (G1b).</summary>
    IntermediateRead,

    /// <summary>A read saw something that nobody wrote.</summary>
    GarbageRead,

    /// <summary>A write took effect more often than it was asked to.</summary>
    DuplicateEffect,

    /// <summary>Two updates both replaced the same value.</summary>
    LostUpdate,

    /// <summary>Reads disagree about the order of writes.</summary>
    IncompatibleOrder,

    /// <summary>A transaction disagrees with its own earlier reads or writes.</summary>
    InternalInconsistency,

    /// <summary>A cycle of write-write dependencies (G0).</summary>
    WriteCycle,

    /// <summary>A cycle of write-write and write-read dependencies (G1c).</summary>
    CircularInformationFlow,

    /// <summary>A cycle with one read-write dependency (G-single).</summary>
    ReadSkew,

    /// <summary>A cycle with several read-write dependencies (G2).</summary>
    WriteSkew,

    /// <summary>A cycle that includes the order in which operations really happened.</summary>
    RealTimeCycle,

    /// <summary>A transaction committed although a row had appeared in a range that it scanned.</summary>
    Phantom,

    /// <summary>Something that every transaction preserves does not hold.</summary>
    BrokenInvariant,

    /// <summary>The workload broke a rule that its checker relies on.</summary>
    InvalidHistory,
}
