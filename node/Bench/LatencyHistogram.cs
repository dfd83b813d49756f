using System.Diagnostics;
using System.Numerics;

namespace ClusterDb.Node.Bench;

/// <summary>Counts durations from many threads in fixed memory, to within about 3%.</summary>
internal sealed class LatencyHistogram
{
    private const int StepBits = 5;
    private const int Steps = 1 << StepBits;

    private readonly long[] _counts = new long[64 * Steps];

    public long Count => _counts.Sum();

    public void Record(long stopwatchTicks)
    {
        var shift = Math.Max(0, BitOperations.Log2((ulong)stopwatchTicks) - StepBits);
        Interlocked.Increment(ref _counts[(shift * Steps) + (int)(stopwatchTicks >> shift)]);
    }

    /// <summary>The duration that this share of the calls did not exceed; zero if there were none.</summary>
    public TimeSpan Percentile(double share)
    {
        var wanted = (long)Math.Ceiling(Count * share);
        for (var bucket = 0; wanted > 0; bucket++)
        {
            if ((wanted -= _counts[bucket]) <= 0)
            {
                var shift = Math.Max(0, (bucket / Steps) - 1);
                return Stopwatch.GetElapsedTime(0, ((bucket - (shift * Steps) + 1L) << shift) - 1);
            }
        }

        return TimeSpan.Zero;
    }
}
