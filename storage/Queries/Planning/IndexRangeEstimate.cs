namespace ClusterDb.Storage.Queries.Planning;

/// <summary>Ranges of one path, and how many keys they are believed to hold.</summary>
internal sealed class IndexRangeEstimate(KeyPath path, IndexCover cover)
{
    private const int MaxSampledRanges = 64;
    private const int LeastKeysInRange = 4;
    private const long MaxSampledBytes = 4 * 1024 * 1024;

    public KeyPath Path => path;

    public IndexCover Cover => cover;

    public KeySet Ranges => cover.Ranges;

    public long Rows { get; private set; }

    public bool IsExact { get; private set; }

    /// <summary>Counts about that many keys at most, and estimates the rest. Returns how many it counted.</summary>
    public long Measure(Snapshot snapshot, int maxKeys)
    {
        var all = Ranges.Ranges;
        var sampled = Math.Min(all.Count, MaxSampledRanges);
        long rows = 0, counted = 0, bytes = 0;
        var (i, exact) = (0, true);
        for (; i < sampled && bytes < MaxSampledBytes; i++)
        {
            var share = (int)Math.Max(LeastKeysInRange, (maxKeys - counted) / (sampled - i));
            var size = snapshot.Measure(path.StoreId, all[(int)((long)i * all.Count / sampled)], share);
            var seen = Math.Min(size.Count, share);
            (rows, counted, exact) = (rows + size.Count, counted + seen, exact && size.IsExact);
            bytes += size.Bytes / Math.Max(size.Count, 1) * seen;
        }

        (Rows, IsExact) = (rows * all.Count / Math.Max(i, 1), exact && i == all.Count);
        return counted;
    }

    public override string ToString() =>
        $"{(Ranges.IsAll ? "all" : Ranges.Ranges.Count == 1 ? "1 range" : $"{Ranges.Ranges.Count} ranges")} of {path}, " +
        $"{(IsExact ? "" : "about ")}{Rows} {Unit}";

    private string Unit => cover.MayRepeatRows ? (Rows == 1 ? "entry" : "entries") : (Rows == 1 ? "row" : "rows");
}
