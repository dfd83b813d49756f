namespace ClusterDb.Storage.Queries.Ordering;

/// <summary>A step of a query that gives encoded rows one at a time, in the order of their sort keys.</summary>
internal abstract class OrderedRows
{
    public bool IsDone { get; protected set; }

    /// <summary>The sort key of the row in hand. It lasts until the next move, as the value does.</summary>
    public abstract ReadOnlySpan<byte> Key { get; }

    /// <summary>The outputs of the row in hand, as fields.</summary>
    public abstract ReadOnlySpan<byte> Value { get; }

    /// <summary>Does a bounded piece of work, and returns whether that came to a row.</summary>
    /// <param name="wanted">About how many rows the caller will take before it may stop.</param>
    public abstract bool TryMoveNext(long wanted);
}

/// <summary>The rows of two steps in one order.</summary>
internal sealed class MergedRows(OrderedRows first, OrderedRows second) : OrderedRows
{
    private bool _isOnFirst;
    private bool _firstHasRow;
    private bool _secondHasRow;

    public override ReadOnlySpan<byte> Key => (_isOnFirst ? first : second).Key;

    public override ReadOnlySpan<byte> Value => (_isOnFirst ? first : second).Value;

    public override bool TryMoveNext(long wanted)
    {
        _firstHasRow = _firstHasRow || (!first.IsDone && first.TryMoveNext(wanted));
        _secondHasRow = _secondHasRow || (!second.IsDone && second.TryMoveNext(wanted));
        IsDone = !_firstHasRow && !_secondHasRow && first.IsDone && second.IsDone;
        if (IsDone || (!_firstHasRow && !first.IsDone) || (!_secondHasRow && !second.IsDone))
        {
            return false;
        }

        _isOnFirst = _firstHasRow && (!_secondHasRow || first.Key.SequenceCompareTo(second.Key) < 0);
        (_firstHasRow, _secondHasRow) = _isOnFirst ? (false, _secondHasRow) : (_firstHasRow, false);
        return true;
    }
}

/// <summary>Skips the first rows, and ends after a number of the others.</summary>
internal sealed class LimitedRows(OrderedRows rows, long skip, long take) : OrderedRows
{
    private long _skip = skip;
    private long _left = take;

    public override ReadOnlySpan<byte> Key => rows.Key;

    public override ReadOnlySpan<byte> Value => rows.Value;

    public static long Sum(long skip, long take) => (long)Int128.Min((Int128)skip + take, long.MaxValue);

    public override bool TryMoveNext(long wanted)
    {
        var hasRow = false;
        for (var skipped = 0; _left > 0 && skipped < Batch.MaxRows
            && rows.TryMoveNext(Sum(_skip, Math.Min(wanted, _left))); skipped++)
        {
            if (hasRow = _skip == 0)
            {
                _left--;
                break;
            }

            _skip--;
        }

        IsDone = _left == 0 || rows.IsDone;
        return hasRow;
    }
}
