namespace ClusterDb.Storage.Queries;

/// <summary>One way to reach every match: a stretch of one path, or the union of stretches of several.</summary>
internal sealed class AccessPath(IndexRangeEstimate[] stretches, int orderedTerms)
{
    // A whole table grows, and conflicts with every write: a short range wins even while the table is as short.
    public const int WholeCost = 256;

    public IndexRangeEstimate[] Stretches => stretches;

    /// <summary>How many leading terms of the query's order it yields by itself.</summary>
    public int OrderedTerms => orderedTerms;

    public bool IsWhole => stretches is [{ Ranges.IsAll: true }];

    public bool IsExact => Array.TrueForAll(stretches, stretch => stretch.IsExact);

    public long Rows => stretches.Sum(stretch => stretch.Rows);

    public int RowCost => stretches.Min(stretch => stretch.Path.RowCost);

    /// <summary>The work of walking all of it, in keys.</summary>
    public long Cost => (IsWhole ? WholeCost : 0)
        + stretches.Sum(
            stretch => (stretch.Rows * stretch.Path.RowCost) + ((long)stretch.Ranges.Ranges.Count * KeyPath.SeekCost));
}
