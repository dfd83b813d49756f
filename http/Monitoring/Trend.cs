using System.Diagnostics;
using System.Text.Json.Serialization;
using ClusterDb.Cluster.Observing;

using static System.Text.Json.Serialization.JsonIgnoreCondition;

namespace ClusterDb.Http.Monitoring;

/// <summary>The last two minutes, second by second, so that the status page has its charts as soon as it opens.</summary>
internal sealed class Trend : IDisposable
{
    private const int MaxPoints = 120;

    private readonly ClusterNode _node;
    private readonly Window _commits;
    private readonly Window _reads;
    private readonly Window _syncs;
    private readonly Queue<Point> _points = [];
    private readonly Timer _timer;
    private long _lastAt = Stopwatch.GetTimestamp();
    private long? _lastVersion;

    public Trend(ClusterNode node, MetricStore metrics, Action<Exception> failed)
    {
        _node = node;
        _commits = new(metrics.Histogram(NodeMeter.CommitDuration));
        _reads = new(metrics.Histogram(NodeMeter.ReadDuration));
        _syncs = new(metrics.Histogram(NodeMeter.SyncDuration));
        _timer = Detached.Timer(Sample, failed);
        _timer.Change(TimeSpan.FromSeconds(1), TimeSpan.FromSeconds(1));
    }

    public Point[] Points
    {
        get
        {
            lock (_points)
            {
                return [.. _points];
            }
        }
    }

    public void Dispose() => _timer.Dispose();

    private void Sample()
    {
        lock (_points)
        {
            var (status, seconds) = (_node.Status, Stopwatch.GetElapsedTime(_lastAt).TotalSeconds);

            // Every commit takes one version, whichever node it came through. Catching up is no throughput, though.
            var commits = status.Ready ? Math.Max(0, status.Version - (_lastVersion ?? status.Version)) : 0;
            (_lastAt, _lastVersion) = (Stopwatch.GetTimestamp(), status.Ready ? status.Version : null);
            var (commit, read, sync) = (_commits.Next(), _reads.Next(), _syncs.Next());
            _points.Enqueue(new(
                DateTimeOffset.UtcNow.ToUnixTimeMilliseconds(), Math.Round(commits / seconds), Math.Round(read.Count / seconds),
                commit.P50, commit.P99, read.P50, read.P99, sync.P50, sync.P99));
            if (_points.Count > MaxPoints)
            {
                _points.Dequeue();
            }
        }
    }

    /// <summary>Commits and reads are per second. Latencies are in seconds, and absent if nothing was measured.</summary>
    internal sealed record Point(
        long Time, double Commits, double Reads,
        [property: JsonIgnore(Condition = WhenWritingNull)] double? CommitP50,
        [property: JsonIgnore(Condition = WhenWritingNull)] double? CommitP99,
        [property: JsonIgnore(Condition = WhenWritingNull)] double? ReadP50,
        [property: JsonIgnore(Condition = WhenWritingNull)] double? ReadP99,
        [property: JsonIgnore(Condition = WhenWritingNull)] double? SyncP50,
        [property: JsonIgnore(Condition = WhenWritingNull)] double? SyncP99);

    /// <summary>What a histogram has gained since it was last asked.</summary>
    private sealed class Window(Buckets buckets)
    {
        private long[] _before = buckets.Counts();

        public (long Count, double? P50, double? P99) Next()
        {
            var now = buckets.Counts();
            var gained = now.Select((count, i) => count - _before[i]).ToArray();
            _before = now;
            return (gained.Sum(), Quantile(0.5), Quantile(0.99));

            double? Quantile(double share) => buckets.Quantile(gained, share) is { } seconds ? Math.Round(seconds, 6) : null;
        }
    }
}
