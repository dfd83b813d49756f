namespace ClusterDb.Model.Queries;

/// <summary>A row with its place in a <see cref="RowOrder"/>.</summary>
internal sealed record SortedRow(byte[] SortKey, RowPage.Entry Row)
{
    /// <summary>Roughly what the objects around a row's bytes take.</summary>
    public const int Overhead = 200;

    public static IComparer<SortedRow> ByPlace { get; } =
        Comparer<SortedRow>.Create((a, b) => KeyComparer.Instance.Compare(a.SortKey, b.SortKey));

    public long Bytes => Overhead + SortKey.Length + Row.Key.Length + Row.Value.Length;
}

/// <summary>
/// Keeps the first rows of an order, within a count and a size, out of rows that come in any order. A row that comes
/// twice is kept once. Of all the rows offered, it loses exactly those from <see cref="Cutoff"/> on.
/// </summary>
internal sealed class SortBuffer(long maxRows, long maxBytes, ReadOnlyMemory<byte> cutoff = default)
{
    private readonly SortedSet<SortedRow> _rows = new(SortedRow.ByPlace);
    private long _maxRows = maxRows;

    /// <summary>The sort key from which on no row is wanted. It only falls, and is empty while there is room.</summary>
    public ReadOnlyMemory<byte> Cutoff { get; private set; } = cutoff;

    public long Bytes { get; private set; }

    public IReadOnlyCollection<SortedRow> Rows => _rows;

    /// <summary>Whether a row with this sort key, or with one that starts so, could still be kept.</summary>
    public bool Wants(ReadOnlySpan<byte> sortKey) => Cutoff.IsEmpty || sortKey.SequenceCompareTo(Cutoff.Span) < 0;

    /// <summary>Copies the row, so that it does not keep a whole page alive.</summary>
    public void Offer(ReadOnlySpan<byte> sortKey, ReadOnlySpan<byte> key, long version, ReadOnlySpan<byte> value)
    {
        var row = Wants(sortKey) ? new SortedRow(sortKey.ToArray(), new(key.ToArray(), version, value.ToArray())) : null;
        if (row is null || !_rows.Add(row))
        {
            return;
        }

        Bytes += row.Bytes;
        var dropped = false;
        for (; _rows.Count > _maxRows || (Bytes > maxBytes && _rows.Count > 1); dropped = true)
        {
            Remove(_rows.Max!);
        }

        if (dropped || _rows.Count == _maxRows)
        {
            Cutoff = KeyRange.After(_rows.Max!.SortKey);
        }
    }

    /// <summary>Hands out the first row, if it is before a bound; null stands for none. It goes on counting as kept.</summary>
    public SortedRow? TakeFirst(ReadOnlyMemory<byte>? before)
    {
        if (_rows.Min is not { } first || (before is { } bound && first.SortKey.AsSpan().SequenceCompareTo(bound.Span) >= 0))
        {
            return null;
        }

        _maxRows--;
        Remove(first);
        return first;
    }

    private void Remove(SortedRow row)
    {
        _rows.Remove(row);
        Bytes -= row.Bytes;
    }
}
