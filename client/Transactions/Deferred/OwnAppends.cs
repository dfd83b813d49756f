namespace ClusterDb.Client.Transactions.Deferred;

/// <summary>
/// The rows that a transaction appends to one table. They wait for the commit to number them. If the transaction needs
/// the numbers sooner, it takes those after the highest in its snapshot, and the commit checks that they are still free.
/// </summary>
internal sealed class OwnAppends(Footprint whole, TableFootprint table)
{
    private readonly Queue<(RecordNumber Number, byte[] Row)> _waiting = [];
    private long? _mark;
    private long _highest;

    public bool AreWaiting => _waiting.Count > 0;

    /// <summary>Notes a key that is put. The caller holds the gate.</summary>
    public void Pass(byte[] key) => _highest = Math.Max(_highest, RecordNumbers.NumberOf(key));

    public void Add(RecordNumber number, byte[] row)
    {
        whole.Limits.CheckRow(table.Description.Layout.CountedBytes(row));
        lock (whole.Gate)
        {
            whole.Grow(sizeof(long) + row.Length);
            _waiting.Enqueue((number, row));
            table.Changes++;
            if (_mark is { } mark)
            {
                NumberAfter(mark);
            }
        }
    }

    /// <summary>Turns the waiting rows into puts.</summary>
    public void NumberAfter(long mark)
    {
        lock (whole.Gate)
        {
            _highest = Math.Max(_highest, _mark ??= mark);
            if (_highest > long.MaxValue - _waiting.Count)
            {
                throw new ClusterDbException(ErrorCode.Overflow, RecordNumbers.Exhausted(table.Description));
            }

            for (; _waiting.TryPeek(out var next); _waiting.Dequeue())
            {
                whole.Grow(-(sizeof(long) + next.Row.Length));
                table.Write(RecordNumbers.KeyOf(_highest + 1), next.Row, mustBeNew: false);
                next.Number.Value = _highest;
            }
        }
    }

    /// <summary>Hands out the numbers that the commit gave.</summary>
    public void Committed(long first)
    {
        while (_waiting.TryDequeue(out var next))
        {
            next.Number.Value = first++;
        }
    }

    public void AddTo(CommitBuilder commit)
    {
        if (_mark is { } mark)
        {
            commit.TakeNumbers(table.Description.Ref, mark + 1, _highest);
        }

        foreach (var (_, row) in _waiting)
        {
            commit.AppendRow(table.Description, row);
        }
    }
}
