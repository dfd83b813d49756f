namespace ClusterDb;

/// <summary>Settings of a <see cref="Cursor{T}"/>.</summary>
public sealed record CursorOptions
{
    /// <summary>
    /// The name of an index to follow in place of the table's key. Its columns, and then the key's, are what orders the rows
    /// and what searches and bounds name.
    /// </summary>
    public string? Index { get; init; }

    /// <summary>
    /// True unless set: writes do not look at what is there. If false, an insert needs its key to be free, and an update or
    /// a deletion needs its row, at the price of a read.
    /// </summary>
    public bool Overwrite { get; init; } = true;

    /// <summary>
    /// Whether writes fail with <see cref="ErrorCode.CursorReadOnly"/>, as they always do in a read transaction.
    /// </summary>
    public bool ReadOnly { get; init; }

    /// <summary>Seeds <see cref="Cursor{T}.NextRandomAsync"/>, so that a test on a small table can be repeated.</summary>
    public int? RandomSeed { get; init; }
}
