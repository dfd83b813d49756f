namespace ClusterDb;

/// <summary>What a transaction is shielded from. At every level it commits atomically and sees its own writes.</summary>
public enum Isolation
{
    /// <summary>It reads one snapshot, and commits only if nothing that it read has changed since.</summary>
    Serializable = 0,

    /// <summary>
    /// It reads one snapshot, and commits only if no row that it writes has changed since: the first committer wins. Two
    /// transactions may each act on a row that the other changes.
    /// </summary>
    Snapshot = 1,

    /// <summary>
    /// Each get and each page of a scan sees the newest commits, and the last committer wins. An update made from a value
    /// that was read can undo another's.
    /// </summary>
    ReadCommitted = 2,
}

/// <summary>Settings of one transaction that writes.</summary>
public sealed record WriteOptions
{
    /// <summary>Strictly serializable.</summary>
    internal static WriteOptions Default { get; } = new();

    /// <summary>What the transaction is shielded from.</summary>
    public Isolation Isolation
    {
        get;
        init => field = Enum.IsDefined(value) ? value : throw new ArgumentOutOfRangeException(nameof(Isolation));
    }
}
