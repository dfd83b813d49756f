namespace ClusterDb.Chaos.Timeline;

/// <summary>A stretch of the run.</summary>
internal readonly record struct Period(long FromNanos, long ToNanos)
{
    public long Nanos => ToNanos - FromNanos;

    public bool Touches(Period other) => FromNanos <= other.ToNanos && other.FromNanos <= ToNanos;
}

/// <summary>Operations over time, in bounded memory: when the buckets run out, neighbours merge.</summary>
internal sealed class Traffic
{
    private const int MaxBuckets = 4096;

    private List<TrafficBucket> _buckets = [];

    // 1/256 s, so that whole seconds stay whole numbers of buckets.
    private long _bucketNanos = Readable.NanosPerSecond / 256;

    public void Add(Operation operation)
    {
        while (operation.AtNanos / _bucketNanos >= MaxBuckets)
        {
            _buckets = [.. _buckets.Chunk(2).Select(TrafficBucket.Sum)];
            _bucketNanos *= 2;
        }

        var index = (int)(operation.AtNanos / _bucketNanos);
        while (_buckets.Count <= index)
        {
            _buckets.Add(new TrafficBucket());
        }

        _buckets[index].Add(operation);
    }

    public TrafficBucket Total() => TrafficBucket.Sum(_buckets);

    /// <summary>
    /// The period in at most <paramref name="limit"/> columns. The last takes the remainder, so none is a sliver.
    /// </summary>
    public IEnumerable<(Period Period, TrafficBucket Bucket)> Columns(Period period, int limit)
    {
        var (first, end) = (period.FromNanos / _bucketNanos, (period.ToNanos + _bucketNanos - 1) / _bucketNanos);
        var width = (end - first + limit - 1) / limit;
        for (var (from, to) = (first, first); from < end; from = to)
        {
            to = from + (2 * width) > end ? end : from + width;
            yield return (
                new Period(from * _bucketNanos, Math.Min(to * _bucketNanos, period.ToNanos)),
                TrafficBucket.Sum(_buckets.Take(int.CreateSaturating(from)..int.CreateSaturating(to))));
        }
    }
}
