namespace ClusterDb.Http.Monitoring;

/// <summary>A histogram's totals since the start. Adding to it takes two atomic additions, and no lock.</summary>
internal sealed class Buckets(IReadOnlyList<double> bounds)
{
    // The sum is kept in millionths, since a double cannot be added to atomically.
    private const double Scale = 1e6;

    private readonly double[] _bounds = [.. bounds];
    private readonly long[] _counts = new long[bounds.Count + 1];
    private long _sum;

    /// <summary>The upper bounds. One more bucket takes what is above the last.</summary>
    public IReadOnlyList<double> Bounds => _bounds;

    public double Sum => Interlocked.Read(ref _sum) / Scale;

    public void Add(double value)
    {
        var bucket = 0;
        while (bucket < _bounds.Length && value > _bounds[bucket])
        {
            bucket++;
        }

        Interlocked.Increment(ref _counts[bucket]);
        Interlocked.Add(ref _sum, (long)((value * Scale) + 0.5));
    }

    /// <summary>A copy of each bucket's own count.</summary>
    public long[] Counts() => [.. _counts];

    /// <summary>The value below which a part of the counts lie, taken linearly within its bucket. Null without any.</summary>
    public double? Quantile(long[] counts, double part)
    {
        var rank = counts.Sum() * part;
        for (var i = 0; i < _bounds.Length && rank > 0; rank -= counts[i++])
        {
            if (rank <= counts[i])
            {
                var lower = i == 0 ? 0 : _bounds[i - 1];
                return lower + ((_bounds[i] - lower) * rank / counts[i]);
            }
        }

        return rank > 0 ? _bounds[^1] : null;
    }
}
