namespace ClusterDb.Storage.Queries.Ordering;

/// <summary>
/// Sorts rows. If they come in the order of the first terms already, it sorts only those that tie in them, and hands each such
/// run on as soon as it ends. With a limit, it works out the outputs only of rows that can still be within that.
/// </summary>
/// <param name="context">The query.</param>
/// <param name="source">The rows.</param>
/// <param name="encoder">How to encode them.</param>
/// <param name="orderedTerms">How many leading terms the source yields by itself.</param>
/// <param name="limit">How many rows are wanted at most.</param>
internal sealed class SortedRows(QueryContext context, BatchSource source, RowEncoder encoder, int orderedTerms, long limit)
    : OrderedRows
{
    private const int SampleStep = 64;

    private readonly Pieces _pieces = new(source);
    private Sorter _filling = context.Own(new Sorter(context.Memory, limit));
    private Sorter? _draining;
    private long _given;

    // What the rows in the filling sorter tie in, and the part of its cutoff that the vectors can test.
    private byte[]? _prefix;
    private (byte[] Cutoff, Condition Test)? _upToCutoff;

    public override ReadOnlySpan<byte> Key => _draining!.Key;

    public override ReadOnlySpan<byte> Value => _draining!.Value;

    public override bool TryMoveNext(long wanted)
    {
        if (_draining?.MoveNext() == true)
        {
            _given++;
            return true;
        }

        context.Drop(_draining);
        IsDone = _given >= limit || (_pieces.IsDone && _prefix is null);
        _draining = null;
        if (IsDone)
        {
            return false;
        }

        if (_pieces.IsDone)
        {
            _pieces.Close();
            Drain();
        }
        else if (_pieces.Next(Encode, orderedTerms > 0 ? wanted : long.MaxValue) is { Count: > 0 } rows)
        {
            Add(rows);
        }

        return false;
    }

    private void Add(RowBuffer rows)
    {
        var last = rows.Key(rows.Count - 1)[..(int)rows.Version(rows.Count - 1)].ToArray();
        for (var row = 0; row < rows.Count; row++)
        {
            if (_draining is null && _prefix?.AsSpan().SequenceEqual(last) == false && rows.Key(row).AsSpan().StartsWith(last))
            {
                Drain();
            }

            _prefix ??= rows.Key(row)[..(int)rows.Version(row)].ToArray();
            _filling.Add(rows.Key(row), rows.Value(row));
        }

        _prefix = last;
    }

    private void Drain() =>
        (_draining, _filling, _prefix) = (_filling, context.Own(new Sorter(context.Memory, limit - _given)), null);

    private RowBuffer Encode(Batch rows)
    {
        // Where runs end is seen from their rows, so with ordered terms none is dropped here.
        if (orderedTerms == 0 && limit <= Batch.MaxRows / 8 && (rows = UpToCutoff(rows)).Count > 4 * (limit + SampleStep))
        {
            // The best rows of a batch are often at one of its ends.
            var sample =
                Enumerable.Range(0, rows.Count).Where(row => row < limit || row >= rows.Count - limit || row % SampleStep == 0);
            Cut(encoder.Keys(rows.Pick(sample.ToArray())));
        }

        rows = orderedTerms == 0 ? UpToCutoff(rows) : rows;
        var (keys, wanted) = (encoder.Keys(rows, orderedTerms), new RowMask(rows.Count));
        if (orderedTerms == 0 && keys.Count > limit)
        {
            Cut(keys);
        }

        for (var row = 0; row < rows.Count; row++)
        {
            wanted.Set(row, encoder.IsWanted(keys.Key(row)) && (orderedTerms > 0 || _filling.Wants(keys.Key(row))));
        }

        return encoder.Encode(rows, keys, wanted);
    }

    private Batch UpToCutoff(Batch rows)
    {
        if (_filling.Cutoff is not { } cutoff)
        {
            return rows;
        }

        _upToCutoff = _upToCutoff?.Cutoff == cutoff ? _upToCutoff : (cutoff, encoder.Order.UpTo(cutoff));
        return rows.Where(_upToCutoff.Value.Test);
    }

    /// <summary>Lowers the cutoff to the last of these keys that is within the limit, if there are enough.</summary>
    private void Cut(RowBuffer keys)
    {
        var lastFirst = Comparer<int>.Create((a, b) => keys.Key(b).AsSpan().SequenceCompareTo(keys.Key(a)));
        var best = new PriorityQueue<int, int>(lastFirst);
        for (var row = 0; row < keys.Count; row++)
        {
            if (!encoder.IsWanted(keys.Key(row)) || !_filling.Wants(keys.Key(row)))
            {
                continue;
            }

            if (best.Count < limit)
            {
                best.Enqueue(row, row);
            }
            else
            {
                best.EnqueueDequeue(row, row);
            }
        }

        if (best.Count == limit)
        {
            _filling.CutAt(keys.Key(best.Peek()));
        }
    }
}
