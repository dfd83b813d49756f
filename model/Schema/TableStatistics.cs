namespace ClusterDb;

/// <summary>How much a table holds.</summary>
/// <param name="Rows">The number of rows.</param>
/// <param name="Bytes">The size of their keys and values, encoded but not compressed.</param>
/// <param name="IsEstimate">
/// False if every row was counted. True if the table is too large for that, and both figures are scaled from its first rows.
/// </param>
/// <param name="DiskBytes">
/// Roughly what the rows, the indexes and their history take in the files of the node that answered. Recent writes are
/// not in files yet.
/// </param>
public sealed record TableStatistics(long Rows, long Bytes, bool IsEstimate, long DiskBytes)
{
    /// <summary>About how many rows the table's unfinished indexes have yet to visit, at most.</summary>
    internal long RowsToIndex { get; init; }
}
