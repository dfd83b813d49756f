namespace ClusterDb;

/// <summary>How much a table holds.</summary>
public sealed record TableStatistics
{
    internal TableStatistics(long rows, long bytes, bool isEstimate, long diskBytes) =>
        (Rows, Bytes, IsEstimate, DiskBytes) = (rows, bytes, isEstimate, diskBytes);

    /// <summary>The number of rows.</summary>
    public long Rows { get; }

    /// <summary>The size of their keys and values, encoded but not compressed.</summary>
    public long Bytes { get; }

    /// <summary>
    /// False if every row was counted. True if the table is too large for that, and both figures are scaled from its first rows.
    /// </summary>
    public bool IsEstimate { get; }

    /// <summary>
    /// Roughly what the rows, the indexes and their history take in the files of the node that answered. Recent writes are
    /// not in files yet.
    /// </summary>
    public long DiskBytes { get; }

    /// <summary>About how many rows the table's unfinished indexes have yet to visit, at most.</summary>
    internal long RowsToIndex { get; init; }
}
