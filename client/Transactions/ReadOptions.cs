using ClusterDb.Model;

namespace ClusterDb;

/// <summary>How new the data that a read sees must be.</summary>
public enum Consistency
{
    /// <summary>It holds every commit that was acknowledged, anywhere, before the read began. This needs a quorum.</summary>
    Strict = 0,

    /// <summary>
    /// Whatever the node in use has applied, without asking the leader. It is a true past state of the database, but may
    /// lack even the caller's own latest commits.
    /// </summary>
    Local = 1,
}

/// <summary>Which snapshot a read sees.</summary>
public sealed record ReadOptions
{
    /// <summary>Strict reads.</summary>
    public static ReadOptions Default { get; } = new();

    /// <summary>Reads with <see cref="Consistency.Local"/>.</summary>
    public static ReadOptions Local { get; } = new() { Consistency = Consistency.Local };

    /// <summary>How new the data must be.</summary>
    public Consistency Consistency { get; init; }

    internal ReadPoint Point => Consistency == Consistency.Local ? ReadPoint.Local : ReadPoint.Latest;
}
