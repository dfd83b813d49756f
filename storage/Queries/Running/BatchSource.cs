namespace ClusterDb.Storage.Queries.Running;

/// <summary>A step of a query that gives rows a batch at a time.</summary>
internal abstract class BatchSource
{
    /// <summary>Whether it has no more rows.</summary>
    public bool IsDone { get; protected set; }

    /// <summary>
    /// Does a bounded piece of work, and returns the rows that came of it, or null if none did. They last until the next call.
    /// </summary>
    /// <param name="wanted">About how many rows the caller will take before it may stop.</param>
    public abstract Batch? Next(long wanted = long.MaxValue);

    /// <summary>Frees what it and the steps before it hold, once it is done and its last rows have been used.</summary>
    public abstract void Close();
}

/// <summary>Runs work on the batches of another step, in pieces that are small enough. See <see cref="BatchSplitter"/>.</summary>
internal sealed class Pieces(BatchSource source)
{
    private readonly BatchSplitter _splitter = new();

    public bool IsDone => !_splitter.HasRows && source.IsDone;

    public void Close() => source.Close();

    /// <summary>The result for the next piece, or the default if the source had no rows this time.</summary>
    public T? Next<T>(Func<Batch, T> work, long wanted = long.MaxValue)
    {
        if (!_splitter.HasRows && !source.IsDone)
        {
            _splitter.Start(source.Next(wanted));
        }

        return _splitter.HasRows ? _splitter.Next(work) : default;
    }
}

/// <summary>Keeps some rows of each batch.</summary>
internal sealed class Filtered(BatchSource source, Func<Batch, Batch> keep) : BatchSource
{
    private readonly Pieces _pieces = new(source);

    public static BatchSource By(BatchSource source, Condition condition) =>
        condition == Condition.True ? source : new Filtered(source, rows => rows.Where(condition));

    public override Batch? Next(long wanted = long.MaxValue)
    {
        var kept = _pieces.Next(keep, wanted);
        IsDone = _pieces.IsDone;
        return kept;
    }

    public override void Close() => source.Close();
}

/// <summary>The rows of one step, and then those of another.</summary>
internal sealed class Concatenated(BatchSource first, BatchSource second) : BatchSource
{
    public override Batch? Next(long wanted = long.MaxValue)
    {
        var rows = (first.IsDone ? second : first).Next(wanted);
        IsDone = first.IsDone && second.IsDone;
        return rows;
    }

    public override void Close()
    {
        first.Close();
        second.Close();
    }
}

/// <summary>The rows of another step, one in each batch.</summary>
internal sealed class OneByOne(BatchSource source) : BatchSource
{
    private Batch? _batch;
    private int _next;

    public override Batch? Next(long wanted = long.MaxValue)
    {
        if (!(_next < _batch?.Count) && !source.IsDone)
        {
            (_batch, _next) = (source.Next(wanted), 0);
        }

        var row = _next < _batch?.Count ? _batch.Slice(_next++, 1) : null;
        IsDone = !(_next < _batch?.Count) && source.IsDone;
        return row;
    }

    public override void Close() => source.Close();
}
