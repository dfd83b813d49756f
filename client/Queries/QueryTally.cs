namespace ClusterDb.Client.Queries;

/// <summary>Adds up the pages of a query that is being explained.</summary>
internal sealed class QueryTally
{
    private const int MaxSteps = 1000;

    private string _lastPlan = "";

    public List<string> Steps { get; } = [];

    public long Rows { get; private set; }

    public long IndexEntries { get; private set; }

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
            Steps.AddRange(page.IsLost ? ["start again for the remaining rows"] : page.Steps.Split(
                '\n', StringSplitOptions.RemoveEmptyEntries));
        }
    }

    public void Add(QueryReply page)
    {
        (Rows, IndexEntries, Pages) = (Rows + page.RowsExamined, IndexEntries + page.IndexEntriesExamined, Pages + 1);
        if (page.Steps.Length == 0 || Steps.Count >= MaxSteps)
        {
            return;
        }

        if (Steps.Count > 0)
        {
            Steps.Add(page.Steps == _lastPlan ? "pass again for the remaining rows" : "then, for the remaining rows:");
        }

        Steps.AddRange(page.Steps == _lastPlan ? [] : page.Steps.Split('\n'));
        _lastPlan = page.Steps;
    }
}
