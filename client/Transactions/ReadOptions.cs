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

    /// <summary>
    /// Whatever the node in use has applied, once that includes all that this <see cref="Database"/> has committed or read. It
    /// asks no quorum, and may lack the latest commits of others.
    /// </summary>
    Session = 2,
}

/// <summary>Which snapshot a read sees.</summary>
public sealed record ReadOptions
{
    /// <summary>Strict reads.</summary>
    public static ReadOptions Default { get; } = new();

    /// <summary>Reads with <see cref="Consistency.Local"/>.</summary>
    public static ReadOptions Local { get; } = new() { Consistency = Consistency.Local };

    /// <summary>Reads with <see cref="Consistency.Session"/>.</summary>
    public static ReadOptions Session { get; } = new() { Consistency = Consistency.Session };

    /// <summary>How new the data must be.</summary>
    public Consistency Consistency { get; init; }

    /// <summary>
    /// The version to read, or null for the newest. With a version, <see cref="Consistency"/> makes no difference.
    /// </summary>
    public long? Version { get; private init; }

    internal ReadPoint Point => Version is { } version ? ReadPoint.At(version) : Consistency switch
    {
        Consistency.Local => ReadPoint.Local,
        Consistency.Session => ReadPoint.NotBefore(Floor),
        _ => ReadPoint.Latest,
    };

    private long Floor { get; init; }

    /// <summary>
    /// Session reads that also see all up to a version, such as the <see cref="Database.Position"/> of another process.
    /// </summary>
    public static ReadOptions NotBefore(long position)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(position);
        return Session with { Floor = position };
    }

    /// <summary>Reads the database as it was at a version, which must be within its history or be kept by a checkpoint.</summary>
    public static ReadOptions AsOf(long version)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(version);
        return new() { Version = version };
    }
}
