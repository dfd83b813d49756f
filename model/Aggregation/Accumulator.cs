namespace ClusterDb.Model.Aggregation;

/// <summary>The running state of one aggregate, for each of any number of groups. Groups are numbered from 0.</summary>
internal abstract class Accumulator(Aggregate aggregate)
{
    private long[] _counts = [];

    /// <summary>About how much memory it takes.</summary>
    public virtual long Bytes => (long)_counts.Length * BytesPerGroup;

    protected Aggregate Aggregate => aggregate;

    protected virtual int BytesPerGroup => sizeof(long);

    /// <summary>It takes every value that it is given. For an aggregate of distinct values, give it each once.</summary>
    public static Accumulator For(Aggregate aggregate) => (aggregate.Kind, VectorForm.Of(aggregate.Argument.Type).Kind) switch
    {
        (AggregateKind.Count, _) => new Counts(aggregate),
        (AggregateKind.Min or AggregateKind.Max or AggregateKind.First, _) => new Extremes(aggregate),
        (_, VectorKind.Whole) => new WholeSums(aggregate),
        (_, VectorKind.Float) => new FloatSums(aggregate),
        _ => new DecimalSums(aggregate),
    };

    /// <summary>Makes room for at least that many groups.</summary>
    public void Reserve(int groups)
    {
        if (groups > _counts.Length)
        {
            Array.Resize(ref _counts, Math.Max(groups, 2 * _counts.Length));
            Resize(_counts.Length);
        }
    }

    /// <param name="groups">Each row's group. Empty means that all rows are of group 0.</param>
    /// <param name="values">The argument's values.</param>
    public void Add(ReadOnlySpan<int> groups, ValueVector values)
    {
        if (values.Nulls is { } nulls)
        {
            var rows = new RowMask(values.Count).Add(nulls).Invert().Rows(values.Workspace).Span;
            var kept = groups.IsEmpty ? [] : values.Workspace.RentRows(rows.Length).Span;
            for (var i = 0; i < kept.Length; i++)
            {
                kept[i] = groups[rows[i]];
            }

            groups = kept;
            values = values.Pick(rows);
        }

        try
        {
            AddPresent(groups, values);
        }
        catch (OverflowException error)
        {
            throw Evaluator.Failure(aggregate, error);
        }

        var counts = _counts;
        counts[0] += groups.IsEmpty ? values.Count : 0;
        foreach (var group in groups)
        {
            counts[group]++;
        }
    }

    /// <summary>The results of some groups that follow one another.</summary>
    public ValueVector Results(int first, int count, Workspace workspace)
    {
        var results = new ValueVector(aggregate.Codec, count, workspace);
        try
        {
            for (var row = 0; row < count; row++)
            {
                if (_counts[first + row] > 0 || aggregate.Kind == AggregateKind.Count)
                {
                    SetResult(results, row, first + row, _counts[first + row]);
                }
                else
                {
                    results.SetNull(row);
                }
            }
        }
        catch (OverflowException error)
        {
            throw Evaluator.Failure(aggregate, error);
        }

        return results;
    }

    protected abstract void Resize(int groups);

    /// <summary>Adds values of which none is null.</summary>
    protected abstract void AddPresent(ReadOnlySpan<int> groups, ValueVector values);

    protected abstract void SetResult(ValueVector results, int row, int group, long count);

    private sealed class Counts(Aggregate aggregate) : Accumulator(aggregate)
    {
        protected override void Resize(int groups)
        {
        }

        protected override void AddPresent(ReadOnlySpan<int> groups, ValueVector values)
        {
        }

        protected override void SetResult(ValueVector results, int row, int group, long count) => results.Words[row] = count;
    }
}
