namespace ClusterDb.Client.Transactions.Deferred;

/// <summary>
/// The rows that a transaction appends to one table. They wait for the commit to number them. If the transaction needs
/// the numbers sooner, it takes those after the highest in its snapshot (the mark), and the commit checks that they are still
/// free. A later write to a key that one of the rows might get is postponed behind them until the mark has been read.
/// </summary>
internal sealed class OwnAppends(Footprint whole, TableFootprint table)
{
    private readonly Queue<(RecordNumber Number, byte[] Row)> _waiting = [];
    private readonly Queue<PostponedWrite> _postponed = [];
    private ClusterDbException? _failure;
    private long _appended;

    // The mark that was last read. Marks only rise, so no appended row will get a number up to this one.
    private long _knownMark;

    // The mark after which this transaction took its numbers, if it has.
    private long? _takenAfter;
    private long _highest;
    private byte[]? _highestRow;

    public bool AreWaiting => _waiting.Count > 0;

    public bool AreNumbered => _takenAfter is not null;

    /// <summary>Whether <see cref="Settle"/> must come before the commit.</summary>
    public bool HoldBackWrites => _postponed.Count > 0 || _failure is not null;

    /// <summary>Notes a row that is put. The caller holds the gate.</summary>
    public void Pass(byte[] key, byte[] row)
    {
        if (RecordNumbers.NumberOf(key) is var number && number > _highest)
        {
            (_highest, _highestRow) = (number, row);
        }
    }

    public void Add(RecordNumber number, byte[] row)
    {
        whole.Limits.CheckRow(table.Description.Layout.CountedBytes(row));
        lock (whole.Gate)
        {
            // Elements that were appended before this row must not be taken for a later write to it.
            table.FlushElements();
            whole.Grow(sizeof(long) + row.Length);
            _waiting.Enqueue((number, row));
            _appended++;
            table.Changes++;
            if (_takenAfter is { } mark)
            {
                Settle(mark, needsNumbers: true);
            }
        }
    }

    /// <summary>Whether a waiting row might get this key, so that a write to it must wait. The caller holds the gate.</summary>
    public bool MightTake(byte[] key) =>
        AreWaiting && !AreNumbered && RecordNumbers.NumberOf(key) > Math.Max(_knownMark, _highest);

    /// <summary>Keeps a write for <see cref="Settle"/>. The caller holds the gate.</summary>
    public void Postpone(byte[] key, int valueBytes, Action write)
    {
        var bytes = (long)key.Length + valueBytes;
        whole.Grow(bytes);
        _postponed.Enqueue(new(_appended, RecordNumbers.NumberOf(key), bytes, write));
        table.Changes++;
    }

    /// <summary>
    /// Makes the postponed writes. If the numbers are needed, or one of those writes is above the mark, it also turns the waiting
    /// rows into puts, in their places among the writes.
    /// </summary>
    public void Settle(long mark, bool needsNumbers)
    {
        lock (whole.Gate)
        {
            if (_failure is not null)
            {
                throw _failure;
            }

            _knownMark = Math.Max(_knownMark, mark);
            if (needsNumbers || _postponed.Any(write => write.Number > _knownMark))
            {
                _highest = Math.Max(_highest, _takenAfter ??= _knownMark);
            }

            try
            {
                while (_postponed.TryDequeue(out var next))
                {
                    NumberUpTo(next.AppendsBefore);
                    whole.Grow(-next.Bytes);
                    next.Write();
                }

                NumberUpTo(_appended);
            }
            catch (ClusterDbException error)
            {
                // The write was accepted earlier, so the transaction must not commit without it.
                _failure = error;
                throw;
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

    /// <summary>Call it after the table's edits have been added, and before its puts and deletes.</summary>
    public void AddTo(CommitBuilder commit)
    {
        if (_takenAfter is { } mark)
        {
            commit.TakeNumbers(table.Description.Ref, mark + 1, _highest);
        }
        else if (_highestRow is not null && RecordNumbers.KeyOf(_highest) is var key
            && table.Find(key) is { Value: null, IsView: false })
        {
            // The row was put and then deleted. Its number is used up only if the replicas see the put too. After a view, no
            // delete would follow: that row was merged, which the replicas do see, and a statement deletes it.
            commit.Put(table.Description, key, _highestRow);
        }

        foreach (var (_, row) in _waiting)
        {
            commit.AppendRow(table.Description, row);
        }
    }

    private void NumberUpTo(long appends)
    {
        for (; AreNumbered && _appended - _waiting.Count < appends; _waiting.Dequeue())
        {
            if (_highest == long.MaxValue)
            {
                throw new ClusterDbException(ErrorCode.Overflow, RecordNumbers.Exhausted(table.Description));
            }

            var (number, row) = _waiting.Peek();
            whole.Grow(-(sizeof(long) + row.Length));
            table.Write(RecordNumbers.KeyOf(_highest + 1), row, mustBeNew: false);
            number.Value = _highest;
        }
    }

    private readonly record struct PostponedWrite(long AppendsBefore, long Number, long Bytes, Action Write);
}
