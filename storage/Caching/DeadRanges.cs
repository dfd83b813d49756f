using System.Collections.Concurrent;

namespace ClusterDb.Storage.Caching;

/// <summary>Keys of which none has a row, from one version on.</summary>
/// <param name="Keys">The keys.</param>
/// <param name="Since">The version.</param>
/// <param name="Weight">About how many deleted keys a walk would pass there.</param>
internal sealed record DeadRange(KeyRange Keys, long Since, long Weight)
{
    public bool Overlaps(KeyRange range) => !RangeSet.Overlap(Keys, range).IsEmpty;

    /// <summary>Both as one if they meet, since a long run is walked in many parts. Otherwise itself.</summary>
    public DeadRange JoinedWith(DeadRange other)
    {
        var (low, high) = Keys.From.Span.SequenceCompareTo(other.Keys.From.Span) <= 0 ? (this, other) : (other, this);
        var touch = !low.Keys.To.IsEmpty && low.Keys.To.Span.SequenceEqual(high.Keys.From.Span);
        return (touch || Overlaps(other.Keys)) && !other.IsWithin(Keys)
            ? new(
                high.IsWithin(low.Keys) ? low.Keys : low.Keys with { To = high.Keys.To }, Math.Max(Since, other.Since),
                touch ? Weight + other.Weight : Math.Max(Weight, other.Weight))
            : this;
    }

    public bool IsWithin(KeyRange outer) => outer.Contains(Keys.From.Span)
        && (outer.To.IsEmpty || (!Keys.To.IsEmpty && Keys.To.Span.SequenceCompareTo(outer.To.Span) <= 0));
}

/// <summary>
/// Remembers where walks have met long runs of deleted keys, so that later ones step over them. Without it, finding the head of a
/// queue would pass every job that was ever done. The apply step never touches it: a reader of a newer version first cuts the
/// keys that were written meanwhile out of the ranges.
/// </summary>
internal sealed class DeadRanges(Engine engine)
{
    /// <summary>A shorter run takes less time to pass than to step over.</summary>
    public const int LeastWeight = 64;

    private const int MaxRanges = 16;
    private const int MaxKeyBytes = 1024;

    // Reading this much of the change log takes about as long as passing one deleted key.
    private const int LogBytesPerKey = 128;

    private readonly ConcurrentDictionary<int, Known> _known = [];

    /// <summary>Those that overlap a range of a table or an index, and are dead at a published version.</summary>
    public List<DeadRange>? In(int id, KeyRange range, long version)
    {
        if (!_known.TryGetValue(id, out var known) || !Array.Exists(known.Ranges, dead => dead.Overlaps(range)))
        {
            return null;
        }

        lock (known)
        {
            CatchUp(id, known, version);
            return [.. known.Ranges.Where(dead => dead.Since <= version && dead.Overlaps(range))];
        }
    }

    /// <summary>Takes a range that a reader has found dead at its version.</summary>
    public void Add(int id, DeadRange found, long version)
    {
        if (found.Keys.From.Length + found.Keys.To.Length > 2 * MaxKeyBytes)
        {
            return;
        }

        var known = _known.GetOrAdd(id, _ => new());
        lock (known)
        {
            CatchUp(id, known, version);

            foreach (var piece in Cut(id, [found], version, known.Version))
            {
                // Of those that it takes in, the heaviest stays for readers of slightly older versions.
                var joined = known.Ranges.Aggregate(piece, (all, dead) => all.JoinedWith(dead));
                var within = known.Ranges.Where(dead => dead.IsWithin(joined.Keys)).OrderByDescending(dead => dead.Weight);
                known.Ranges = Heaviest([joined, .. known.Ranges.Except(within.Skip(1))]);
            }
        }
    }

    /// <summary>For an id that is gone for good.</summary>
    public void Forget(int id) => _known.TryRemove(id, out _);

    private static DeadRange[] Heaviest(IEnumerable<DeadRange> ranges) =>
    [
        .. ranges.Where(dead => dead is { Weight: >= LeastWeight, Keys.IsEmpty: false })
            .OrderByDescending(dead => dead.Weight).Take(MaxRanges),
    ];

    // New keys mostly come at the top, as in a queue that was empty. If each halved the weight below it, that would be forgotten.
    private static DeadRange[] Without(DeadRange dead, byte[] key) => !dead.Keys.Contains(key) ? [dead] :
    [
        dead with { Keys = dead.Keys with { To = key } },
        new(dead.Keys with { From = KeyRange.After(key) }, dead.Since, dead.Weight / 2),
    ];

    private void CatchUp(int id, Known known, long version)
    {
        if (version > known.Version)
        {
            (known.Ranges, known.Version) = (Cut(id, known.Ranges, known.Version, version), version);
        }
    }

    /// <summary>
    /// The ranges without the keys that were written between two versions, or none if that takes too long to tell.
    /// </summary>
    private DeadRange[] Cut(int id, DeadRange[] ranges, long after, long upTo)
    {
        var maxBytes = ranges.Sum(dead => dead.Weight) * LogBytesPerKey;
        return ranges is [] || upTo <= after || ChangedKeys.TryRead(engine, id, after, upTo, maxBytes, Take) ? ranges : [];

        bool Take(byte[] key)
        {
            if (Array.Exists(ranges, dead => dead.Keys.Contains(key)))
            {
                ranges = key.Length > MaxKeyBytes ? [] : Heaviest(ranges.SelectMany(dead => Without(dead, key)));
            }

            return ranges is not [];
        }
    }

    /// <summary>No key in the ranges has been written after their own versions and up to <see cref="Version"/>.</summary>
    private sealed class Known
    {
        public DeadRange[] Ranges { get => Volatile.Read(ref field); set => Volatile.Write(ref field, value); } = [];

        public long Version { get; set; }
    }
}
