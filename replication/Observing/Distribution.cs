using System.Diagnostics;
using System.Diagnostics.Metrics;

namespace ClusterDb.Replication.Observing;

/// <summary>One node's histogram. With no listener it reads no clock, and with one it allocates nothing.</summary>
internal sealed class Distribution(Histogram<double> histogram, KeyValuePair<string, object?> node)
{
    public static IReadOnlyList<double> Seconds { get; } =
    [
        0.00001, 0.000025, 0.00005, 0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005,
        0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10,
    ];

    public static IReadOnlyList<double> Counts { get; } = [1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 4096];

    /// <summary>What to pass to <see cref="Stop"/>.</summary>
    public long Start() => histogram.Enabled ? Stopwatch.GetTimestamp() : 0;

    public void Stop(long started)
    {
        if (started != 0)
        {
            Record((double)(Stopwatch.GetTimestamp() - started) / Stopwatch.Frequency);
        }
    }

    public void Record(double value)
    {
        try
        {
            histogram.Record(value, node);
        }
        catch (Exception)
        {
            // A listener is the application's code. Its fault must not stop the apply thread, or hide a commit's outcome.
        }
    }
}
