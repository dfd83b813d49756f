namespace ClusterDb.Storage.Applying.Resolving;

/// <summary>
/// Where in a body the operations on one table are. A body may change tables at every operation, so the runs of all its tables
/// share a file, each table's as a linked list.
/// </summary>
internal sealed class OperationRuns(Body body, ScratchFile file)
{
    private const long None = -1;

    private long _first = None;
    private long _last = None;

    /// <summary>Adds a run, which starts by naming the table.</summary>
    public void Add(long start, long end)
    {
        var place = file.AppendValue(new Run(start, end, None));
        if (_last == None)
        {
            _first = place;
        }
        else
        {
            file.WriteValue(_last, file.ReadValue<Run>(_last) with { Next = place });
        }

        _last = place;
    }

    public IEnumerator<Body> GetEnumerator()
    {
        for (var run = new Run(0, 0, _first); run.Next != None;)
        {
            run = file.ReadValue<Run>(run.Next);
            yield return body.Slice(run.Start, run.End - run.Start);
        }
    }

    private readonly record struct Run(long Start, long End, long Next);
}
