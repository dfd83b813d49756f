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
    private const int CacheLineBytes = 64;
    private const int TouchedBytes = 3 * CacheLineBytes;

    // A hash table, so that a get waits for memory twice and not at each step of a search. A slot has the upper half of a key's
    // hash, which is never 0, and where its row starts.
    private readonly uint[] _slots = SlotsOf(rows, starts);

    // Kept here, so that a search need not wait for the array's length to come from memory before it can go on.
    private readonly int _slotCount = SlotsFor(starts.Length);

    /// <summary>Uses are counted only until the page has paid for itself, so that readers do not fight over the count.</summary>
    private int _uses;

    public int TableId => tableId;

    public KeyRange Range => range;

    public ulong FromHead { get; } = PageShortcuts.HeadOf(range.From.Span);

    public ulong EndHead { get; } = range.To.IsEmpty ? ulong.MaxValue : PageShortcuts.HeadOf(range.To.Span);

    /// <summary>Set before any of its rows is written.</summary>
    public bool IsDropped { get => Volatile.Read(ref field); set => Volatile.Write(ref field, value); }

    public long Since => since;

    public int Bytes =>
        rows.Length + (2 * starts.Length) + (4 * _slotCount) + range.From.Length + range.To.Length + OverheadBytes;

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
        for (var at = FirstSlot(hash, _slotCount); _slots[at] is not 0 and var slot; at = NextSlot(at, _slotCount))
        {
            if ((slot ^ hash) > ushort.MaxValue)
            {
                continue;
            }

            var row = new RowPage(rows.AsMemory((ushort)slot)).GetEnumerator();
            if (row.MoveNext() && row.Current.Key.Span.SequenceEqual(key))
            {
                return new StoredRow(row.Current.Version, row.Current.Value);
            }
        }

        return default;
    }

    /// <summary>
    /// Reads the first slot for a key's hash, only to have it in the processor's cache, and returns which it is.
    /// </summary>
    public int TouchSlot(uint hash)
    {
        var at = FirstSlot(hash, _slotCount);
        Volatile.Read(ref _slots[at]);
        return at;
    }

    /// <summary>Likewise for the start of the row that probably has the key.</summary>
    public void TouchRow(int slot, uint hash)
    {
        while (_slots[slot] != 0 && (_slots[slot] ^ hash) > ushort.MaxValue)
        {
            slot = NextSlot(slot, _slotCount);
        }

        var start = (int)(ushort)_slots[slot];
        for (var (at, end) = (start, Math.Min(start + TouchedBytes, rows.Length)); at < end; at += CacheLineBytes)
        {
            Volatile.Read(ref rows[at]);
        }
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

    public static uint HashOf(ReadOnlySpan<byte> key)
    {
        var hash = new HashCode();
        hash.AddBytes(key);
        return (uint)hash.ToHashCode() | (1u << 31);
    }

    private static int SlotsFor(int rows) => rows + (rows / 3) + 1;

    private static int FirstSlot(uint hash, int slots) => ((ushort)hash * slots) >> 16;

    private static int NextSlot(int slot, int slots) => slot + 1 == slots ? 0 : slot + 1;

    private static uint[] SlotsOf(byte[] rows, ushort[] starts)
    {
        var slots = new uint[SlotsFor(starts.Length)];
        foreach (var start in starts)
        {
            var hash = HashOf(KeyAt(rows, start));
            var at = FirstSlot(hash, slots.Length);
            while (slots[at] != 0)
            {
                at = NextSlot(at, slots.Length);
            }

            slots[at] = (hash & ~(uint)ushort.MaxValue) | start;
        }

        return slots;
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
