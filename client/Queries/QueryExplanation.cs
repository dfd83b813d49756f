namespace ClusterDb;

/// <summary>How one run of a query went. The counts are of what really happened; only the plan has estimates.</summary>
public sealed class QueryExplanation
{
    internal QueryExplanation(QueryTally tally, long rowsReturned)
    {
        Plan = [.. tally.Steps];
        (RowsExamined, IndexEntriesExamined, Pages, RowsReturned) = (tally.Rows, tally.IndexEntries, tally.Pages, rowsReturned);
    }

    /// <summary>The steps, in words for people. The wording may change between releases.</summary>
    public IReadOnlyList<string> Plan { get; }

    /// <summary>The rows of the table that nodes read, whether they matched or not.</summary>
    public long RowsExamined { get; }

    /// <summary>The entries of indexes that nodes walked to find those rows.</summary>
    public long IndexEntriesExamined { get; }

    /// <summary>The rows in the result.</summary>
    public long RowsReturned { get; }

    /// <summary>The requests that it took.</summary>
    public long Pages { get; }

    /// <summary>The plan and the counts, one to a line.</summary>
    public override string ToString() => string.Join(
        '\n',
        [.. Plan, $"rows examined: {RowsExamined}", $"index entries examined: {IndexEntriesExamined}",
            $"rows returned: {RowsReturned}", $"pages: {Pages}"]);
}
