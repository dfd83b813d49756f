namespace ClusterDb.Chaos.Timeline;

/// <summary>The operations that completed in one slice of time, with the latencies of the successful ones.</summary>
internal sealed class TrafficBucket
{
    // Each bin is 9% wider than the last, from a microsecond to over an hour.
    private const int BinsPerDoubling = 8;
    private const int Bins = 32 * BinsPerDoubling;
    private const double FirstBinNanos = 1000;

    private readonly long[] _outcomes = new long[Enum.GetValues<Outcome>().Length];
    private readonly int[] _bins = new int[Bins];

    public long MaxLatencyNanos { get; private set; }

    public long this[Outcome outcome] => _outcomes[(int)outcome];

    public static TrafficBucket Sum(IEnumerable<TrafficBucket> buckets)
    {
        var sum = new TrafficBucket();
        foreach (var bucket in buckets)
        {
            sum.MaxLatencyNanos = Math.Max(sum.MaxLatencyNanos, bucket.MaxLatencyNanos);
            for (var i = 0; i < sum._outcomes.Length; i++)
            {
                sum._outcomes[i] += bucket._outcomes[i];
            }

            for (var i = 0; i < Bins; i++)
            {
                sum._bins[i] += bucket._bins[i];
            }
        }

        return sum;
    }

    public void Add(Operation operation)
    {
        _outcomes[(int)operation.Outcome]++;
        if (operation.Outcome == Outcome.Ok)
        {
            var nanos = operation.AtNanos - operation.InvokedNanos;
            MaxLatencyNanos = Math.Max(MaxLatencyNanos, nanos);
            _bins[Math.Min(Bins - 1, (int)Math.Ceiling(Math.Log2(Math.Max(1, nanos / FirstBinNanos)) * BinsPerDoubling))]++;
        }
    }

    /// <summary>The latency within which that share of the successes completed, rounded up; null if there were none.</summary>
    public double? LatencyNanos(double share)
    {
        var left = (long)Math.Ceiling(this[Outcome.Ok] * share);
        for (var bin = 0; left > 0; bin++)
        {
            if ((left -= _bins[bin]) <= 0)
            {
                return Math.Min(MaxLatencyNanos, FirstBinNanos * Math.Pow(2, (double)bin / BinsPerDoubling));
            }
        }

        return null;
    }
}
