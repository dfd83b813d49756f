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
    private const int StreakPerStep = 64;

    private volatile ImmutableSortedSet<Place> _places = ImmutableSortedSet.Create<Place>(new Overlap());
    private volatile PageShortcuts _shortcuts = new([]);
    private int _changesSinceShortcuts;

    // Threads may lose each other's updates, which only changes when the next page is loaded.
    private int _credit;

    // The pages that have come since one was last dropped or refused. The more, the likelier it is that the next will pay too.
    private int _streak;

    /// <summary>No log entry after this one has begun to write to the table.</summary>
    public long ChangedAt { get; set; } = changedAt;

    public PageShortcuts Shortcuts => _shortcuts;

    public IEnumerable<CachedPage> All => _places.Select(place => place.Page!);

    public CachedPage? Find(ReadOnlyMemory<byte> key) => _places is not { IsEmpty: false } places ? null
        : _shortcuts.Find(key.Span) ?? (places.TryGetValue(new(key, default, null), out var found) ? found.Page : null);

    /// <summary>The keys around this one that no page holds, or null if a page holds it by now.</summary>
    public KeyRange? GapAround(ReadOnlyMemory<byte> key)
    {
        var pages = _places;
        return ~pages.IndexOf(new(key, default, null)) is >= 0 and var next
            ? new KeyRange(next > 0 ? pages[next - 1].To : default, next < pages.Count ? pages[next].From : default)
            : null;
    }

    /// <summary>False if the page overlaps another.</summary>
    public bool TryAdd(CachedPage page)
    {
        var before = _places;
        Change(before.Add(Place.Of(page)));
        _streak = Math.Min(_streak + 1, StreakPerStep * LoadCost);
        return _places != before;
    }

    public void Remove(CachedPage page)
    {
        (page.IsDropped, _streak) = (true, 0);
        Change(_places.Remove(Place.Of(page)));
        if (!page.HasPaidOff)
        {
            NoteWaste();
        }
    }

    /// <summary>Notes a miss, and returns whether a load is due.</summary>
    public bool Earn(int work)
    {
        var credit = _credit + (work * (1 + (_streak / StreakPerStep)));
        _credit = credit >= LoadCost ? 0 : credit;
        return credit >= LoadCost;
    }

    public void NoteWaste() => (_credit, _streak) = (Math.Max(_credit - Fine, -MaxDebt), 0);

    /// <summary>The shortcuts are made anew seldom enough to cost little, and keep few dropped pages alive.</summary>
    private void Change(ImmutableSortedSet<Place> places)
    {
        _places = places;
        if (++_changesSinceShortcuts > places.Count / 32)
        {
            (_shortcuts, _changesSinceShortcuts) = (new([.. All]), 0);
        }
    }

    /// <summary>A page's range, or with no page the one key <paramref name="From"/>.</summary>
    private readonly record struct Place(ReadOnlyMemory<byte> From, ReadOnlyMemory<byte> To, CachedPage? Page)
    {
        // The first bytes of each end settle most comparisons without a visit to the keys' memory.
        private readonly ulong _fromHead = PageShortcuts.HeadOf(From.Span);
        private readonly ulong _endHead = Page is null ? PageShortcuts.HeadOf(From.Span) : Page.EndHead;

        public static Place Of(CachedPage page) => new(page.Range.From, page.Range.To, page);

        public bool EndsBefore(in Place other) => _endHead != other._fromHead ? _endHead < other._fromHead
            : Page is null ? From.Span.SequenceCompareTo(other.From.Span) < 0
            : !To.IsEmpty && To.Span.SequenceCompareTo(other.From.Span) <= 0;
    }

    /// <summary>Takes places that share a key for equal, so that one search finds the page of a key.</summary>
    private sealed class Overlap : IComparer<Place>
    {
        public int Compare(Place x, Place y) => x.EndsBefore(y) ? -1 : y.EndsBefore(x) ? 1 : 0;
    }
}
