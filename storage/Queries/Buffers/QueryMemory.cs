namespace ClusterDb.Storage.Queries.Buffers;

/// <summary>
/// The memory that all of a node's queries share for sorting, grouping and joining. Whoever is refused more moves its rows to a
/// <see cref="SpillFile"/>, so a query never waits for memory and never fails for want of it.
/// </summary>
/// <param name="limit">What all may hold together, beyond the little that each is always allowed.</param>
/// <param name="folder">Where files go.</param>
/// <param name="minFreeBytes">The node's setting for the disk space that must stay free.</param>
internal sealed class QueryMemory(long limit, string folder, long minFreeBytes)
{
    private long _held;

    public long Limit => limit;

    /// <summary>What each holder may have however much the others do.</summary>
    public long AlwaysAllowed => Math.Min(limit / 64, 1024 * 1024);

    public Grant NewGrant() => new(this);

    public SpillFile NewFile() => new(folder, minFreeBytes);

    /// <summary>One holder's share. No holder gets more than half.</summary>
    internal sealed class Grant(QueryMemory memory) : IDisposable
    {
        private long _granted;

        /// <summary>Whether it may hold that much in all.</summary>
        public bool Covers(long bytes)
        {
            if (bytes <= memory.AlwaysAllowed + _granted)
            {
                return true;
            }

            var more = bytes - _granted;
            if (bytes > memory.Limit / 2 || Volatile.Read(ref memory._held) + more > memory.Limit)
            {
                return false;
            }

            Interlocked.Add(ref memory._held, more);
            _granted += more;
            return true;
        }

        /// <summary>Gives all back. It can be used again.</summary>
        public void Dispose()
        {
            Interlocked.Add(ref memory._held, -_granted);
            _granted = 0;
        }
    }
}
