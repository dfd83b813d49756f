using System.Buffers.Binary;
using System.Collections.Immutable;

namespace ClusterDb.Storage.Caching;

/// <summary>
/// One table's cached pages, which never overlap, and whether another is worth loading. Reads that miss earn credit, a load
/// spends it, and a page that went before it paid for itself costs a fine. So a table that keeps changing is hardly cached,
/// and costs hardly more to read than it would with no cache. Changes need <see cref="PageCache"/>'s lock; look-ups none.
/// </summary>
internal sealed class TablePages(long changedAt)
{
    /// <summary>What loading a page costs, in look-ups of one row.</summary>
    public const int LoadCost = 32;

    private const int Fine = 16 * LoadCost;
    private const int MaxDebt = 8 * Fine;

    private volatile PageSet _set = new(ImmutableSortedSet.Create<Place>(new Overlap()));

    // Threads may lose each other's updates, which only changes when the next page is loaded.
    private int _credit;

    /// <summary>No log entry after this one has begun to write to the table.</summary>
    public long ChangedAt { get; set; } = changedAt;

    public IEnumerable<CachedPage> All => _set.Places.Select(place => place.Page!);

    public CachedPage? Find(ReadOnlyMemory<byte> key) => _set is { Places.IsEmpty: false } set ? set.Find(key) : null;

    /// <summary>The keys around this one that no page holds, or null if a page holds it by now.</summary>
    public KeyRange? GapAround(ReadOnlyMemory<byte> key)
    {
        var pages = _set.Places;
        return ~pages.IndexOf(new(key, default, null)) is >= 0 and var next
            ? new KeyRange(next > 0 ? pages[next - 1].To : default, next < pages.Count ? pages[next].From : default)
            : null;
    }

    /// <summary>False if the page overlaps another.</summary>
    public bool TryAdd(CachedPage page)
    {
        var before = _set.Places;
        return (_set = new(before.Add(Place.Of(page)))).Places != before;
    }

    public void Remove(CachedPage page)
    {
        _set = new(_set.Places.Remove(Place.Of(page)));
        if (!page.HasPaidOff)
        {
            NoteWaste();
        }
    }

    /// <summary>Notes a miss, and returns whether a load is due.</summary>
    public bool Earn(int work)
    {
        var credit = _credit + work;
        _credit = credit >= LoadCost ? 0 : credit;
        return credit >= LoadCost;
    }

    public void NoteWaste() => _credit = Math.Max(_credit - Fine, -MaxDebt);

    /// <summary>
    /// The pages between two changes. A search of their tree waits for memory at each level. So a set that has been searched as
    /// often as it has pages is also laid out in arrays, which then costs no more than those searches did.
    /// </summary>
    private sealed class PageSet(ImmutableSortedSet<Place> places)
    {
        private int _searches;
        private volatile Tuple<ulong[], CachedPage[]>? _flat;

        public ImmutableSortedSet<Place> Places => places;

        public CachedPage? Find(ReadOnlyMemory<byte> key)
        {
            if (_flat is var (heads, pages))
            {
                // If a page starts with the same eight bytes as the key, only the tree can tell which of them comes first.
                if (Array.BinarySearch(heads, Place.HeadOf(key.Span)) is < 0 and var next)
                {
                    return ~next > 0 && pages[~next - 1] is var page
                        && (page.Range.To.IsEmpty || key.Span.SequenceCompareTo(page.Range.To.Span) < 0) ? page : null;
                }
            }
            else if (Interlocked.Increment(ref _searches) == places.Count)
            {
                _flat = new([.. places.Select(each => Place.HeadOf(each.From.Span))], [.. places.Select(each => each.Page!)]);
            }

            return places.TryGetValue(new(key, default, null), out var found) ? found.Page : null;
        }
    }

    /// <summary>A page's range, or with no page the one key <paramref name="From"/>.</summary>
    private readonly record struct Place(ReadOnlyMemory<byte> From, ReadOnlyMemory<byte> To, CachedPage? Page)
    {
        // The first bytes of each end settle most comparisons without a visit to the keys' memory.
        private readonly ulong _fromHead = HeadOf(From.Span);
        private readonly ulong _endHead = Page is null ? HeadOf(From.Span) : To.IsEmpty ? ulong.MaxValue : HeadOf(To.Span);

        public static Place Of(CachedPage page) => new(page.Range.From, page.Range.To, page);

        public bool EndsBefore(in Place other) => _endHead != other._fromHead ? _endHead < other._fromHead
            : Page is null ? From.Span.SequenceCompareTo(other.From.Span) < 0
            : !To.IsEmpty && To.Span.SequenceCompareTo(other.From.Span) <= 0;

        public static ulong HeadOf(ReadOnlySpan<byte> key)
        {
            Span<byte> head = stackalloc byte[sizeof(ulong)];
            head.Clear();
            key[..Math.Min(key.Length, head.Length)].CopyTo(head);
            return BinaryPrimitives.ReadUInt64BigEndian(head);
        }
    }

    /// <summary>Takes places that share a key for equal, so that one search finds the page of a key.</summary>
    private sealed class Overlap : IComparer<Place>
    {
        public int Compare(Place x, Place y) => x.EndsBefore(y) ? -1 : y.EndsBefore(x) ? 1 : 0;
    }
}
