namespace ClusterDb.Storage.Caching;

/// <summary>All the newest rows of one short range of a table, packed as a scan returns them. The rows never change.</summary>
/// <param name="tableId">The table.</param>
/// <param name="range">The keys for which the page speaks, present or not.</param>
/// <param name="since">The last version that wrote or deleted a row in the range.</param>
/// <param name="rows">A <see cref="RowPage"/>.</param>
/// <param name="starts">Where each row starts in it.</param>
internal sealed class CachedPage(int tableId, KeyRange range, long since, byte[] rows, ushort[] starts)
{
    private const int OverheadBytes = 320;

    // A get finds its row by one pass over these. A binary search would wait for memory at every step.
    private readonly ushort[] _hashes = Array.ConvertAll(starts, start => HashOf(KeyAt(rows, start)));

    /// <summary>Uses are counted only until the page has paid for itself, so that readers do not fight over the count.</summary>
    private int _uses;

    public int TableId => tableId;

    public KeyRange Range => range;

    public long Since => since;

    public int Bytes => rows.Length + (4 * starts.Length) + range.From.Length + range.To.Length + OverheadBytes;

    public long UsedAtMs { get; private set; } = Environment.TickCount64;

    public bool HasPaidOff => _uses >= TablePages.LoadCost;

    public void NoteUse(int work)
    {
        if (!HasPaidOff)
        {
            _uses += work;
        }

        if (Environment.TickCount64 is var now && now != UsedAtMs)
        {
            UsedAtMs = now;
        }
    }

    public StoredRow Find(ReadOnlySpan<byte> key)
    {
        var hash = HashOf(key);
        for (var at = 0; _hashes.AsSpan(at).IndexOf(hash) is >= 0 and var skipped; at++)
        {
            var row = new RowPage(rows.AsMemory(starts[at += skipped])).GetEnumerator();
            if (row.MoveNext() && row.Current.Key.Span.SequenceEqual(key))
            {
                return new StoredRow(row.Current.Version, row.Current.Value);
            }
        }

        return default;
    }

    /// <summary>The first rows of a range that starts within the page, ending with the row that reaches either bound.</summary>
    public ReadOnlyMemory<byte> Slice(KeyRange wanted, int maxRows, int maxBytes, out int count, out KeyRange? unread)
    {
        var endsHere = range.To.IsEmpty || (!wanted.To.IsEmpty && wanted.To.Span.SequenceCompareTo(range.To.Span) <= 0);
        var first = wanted.From.Span.SequenceEqual(range.From.Span) ? 0 : FirstFrom(wanted.From.Span);
        var end = endsHere && !wanted.To.IsEmpty ? Math.Max(first, FirstFrom(wanted.To.Span)) : starts.Length;
        var stop = first + Math.Min(end - first, maxRows);
        while (stop > first + 1 && starts[stop - 1] - starts[first] >= maxBytes)
        {
            stop--;
        }

        count = stop - first;
        unread = stop < end ? wanted with { From = KeyAt(rows, starts[stop]).ToArray() }
            : endsHere ? null
            : wanted with { From = range.To };
        return rows.AsMemory(StartOf(first)..StartOf(stop));
    }

    private static ushort HashOf(ReadOnlySpan<byte> key)
    {
        var hash = new HashCode();
        hash.AddBytes(key);
        return (ushort)hash.ToHashCode();
    }

    private static ReadOnlySpan<byte> KeyAt(byte[] rows, int start) => new ByteReader(rows.AsSpan(start)).ReadSized();

    private int StartOf(int row) => row < starts.Length ? starts[row] : rows.Length;

    /// <summary>The first row whose key is not below this one.</summary>
    private int FirstFrom(ReadOnlySpan<byte> key)
    {
        var (low, high) = (0, starts.Length);
        while (low < high)
        {
            var middle = (low + high) / 2;
            (low, high) = KeyAt(rows, starts[middle]).SequenceCompareTo(key) < 0 ? (middle + 1, high) : (low, middle);
        }

        return low;
    }
}
