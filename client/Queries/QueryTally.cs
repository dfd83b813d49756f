namespace ClusterDb.Client.Queries;

/// <summary>Adds up the pages of a query that is being explained.</summary>
internal sealed class QueryTally
{
    private const int MaxSteps = 1000;

    public List<string> Steps { get; } = [];

    public long Rows { get; private set; }

    public long IndexEntries { get; private set; }

    public long RowsReturned { get; set; }

    public long Pages { get; private set; }

    /// <summary>Whether nodes are asked for their plans.</summary>
    public bool Explains { get; init; } = true;

    /// <summary>The sort key of the last row that has arrived. See <see cref="SelectJob{T}.After"/>.</summary>
    public ReadOnlyMemory<byte> Last { get; private set; }

    public void Add(SelectReply page)
    {
        (Rows, IndexEntries, Pages) = (Rows + page.RowsExamined, IndexEntries + page.IndexEntriesExamined, Pages + 1);
        Last = page.Rows.IsEmpty ? Last : page.Last;
        if (Steps.Count < MaxSteps)
        {
            var steps = page.IsLost ? "start again for the remaining rows" : page.Steps;
            Steps.AddRange(steps.Split('\n', StringSplitOptions.RemoveEmptyEntries));
        }
    }
}
