namespace ClusterDb.Storage.Queries.Planning;

/// <summary>One way to reach every match: ranges of one index or of the table's key, or the union of ranges of several.</summary>
internal sealed class AccessPath(IndexRangeEstimate[] estimates, int orderedTerms)
{
    // A whole table grows, and conflicts with every write: a short range wins even while the table is as short.
    public const int WholeCost = 256;

    public IndexRangeEstimate[] Estimates => estimates;

    /// <summary>How many leading terms of the query's order its walk yields by itself.</summary>
    public int OrderedTerms => orderedTerms;

    public bool IsWhole => estimates is [{ Ranges.IsAll: true }];

    /// <summary>
    /// Whether its walks may meet a row again without a way to tell. They then only gather the rows' keys, which are sorted.
    /// </summary>
    public bool GathersKeys =>
        estimates is [var only] ? only.Cover.MayRepeatRows : Array.Exists(estimates, estimate => estimate.Path.IsManyValued);

    public bool IsExact => Array.TrueForAll(estimates, estimate => estimate.IsExact);

    public long Rows => estimates.Sum(estimate => estimate.Rows);

    public double RowCost => estimates.Min(estimate => estimate.Path.RowCost);

    /// <summary>The work of walking all of it, in keys.</summary>
    public long Cost => (IsWhole ? WholeCost : 0)
        + estimates.Sum(
            estimate => (long)(estimate.Rows * estimate.Path.RowCost) + ((long)estimate.Ranges.Ranges.Count * KeyPath.SeekCost));
}
