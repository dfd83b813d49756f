namespace ClusterDb.Chaos.Workloads;

/// <summary>A few keys that all workers fight over. They move on, which keeps rows small and the checkers sharp.</summary>
internal sealed class KeyWindow(int width, int usesPerKey)
{
    private long _uses;

    /// <summary>Key 0 is among them from the first use on, so a scenario may aim at it.</summary>
    public IEnumerable<long> Used => Volatile.Read(ref _uses) is > 0 and var uses
        ? Enumerable.Range(0, (int)(uses / usesPerKey) + width).Select(key => (long)key)
        : [];

    public long Next(Random random) => (Interlocked.Increment(ref _uses) / usesPerKey) + random.Next(width);

    /// <summary>A number that this window never gives again.</summary>
    public long Unique() => Interlocked.Increment(ref _uses);
}
