namespace ClusterDb.Chaos.Timeline;

/// <summary>Throughput by outcome, and latency. Their size depends on the chart's width, not on the operations.</summary>
internal sealed class TrafficPanels(Canvas canvas, Traffic traffic)
{
    private const int MaxColumns = 240;
    private const double ThroughputHeight = 80, LatencyHeight = 130;

    private readonly List<(Period Period, TrafficBucket Bucket)> _columns = [.. traffic.Columns(canvas.Period, MaxColumns)];

    public void DrawThroughput()
    {
        canvas.Heading("Operations per second", ("Ok", "ok"), ("Failed", "failed"), ("Unknown", "unknown"));
        var bottom = canvas.Reserve(ThroughputHeight) + ThroughputHeight;
        var peak = Math.Max(2, _columns.Max(column => Rate(column, Outcome.Unknown)));
        var unit = Math.Pow(10, Math.Floor(Math.Log10(peak / 2)));
        var limit = Math.Ceiling(peak / 2 / unit) * unit * 2;

        // Each outcome is drawn on top of the sum of itself and those after it, which stacks them.
        foreach (var outcome in Enum.GetValues<Outcome>().Reverse())
        {
            canvas.Svg.Add($"""<path class="{outcome}" d="M{Canvas.Left} {bottom}""");
            foreach (var column in _columns)
            {
                canvas.Svg.Add(
                    $"V{bottom - (ThroughputHeight * Rate(column, outcome) / limit)}H{canvas.X(column.Period.ToNanos)}");
            }

            canvas.Svg.Add($"""V{bottom}Z"/>""");
        }

        for (var half = 0; half <= 2; half++)
        {
            Gridline(Readable.Count((long)(limit * half / 2)), bottom - (ThroughputHeight * half / 2));
        }
    }

    public void DrawLatency()
    {
        canvas.Heading("Latency of ok operations", ("p50", "median"), ("p99", "99th percentile"), ("max", "slowest"));
        var bottom = canvas.Reserve(LatencyHeight) + LatencyHeight;

        var lowestMedian = _columns.Min(column => column.Bucket.LatencyNanos(0.5)) ?? Readable.NanosPerMillisecond;
        var low = Math.Floor(Math.Log10(Math.Max(1000, lowestMedian)));
        var high = Math.Max(low + 1, Math.Ceiling(Math.Log10(_columns.Max(column => column.Bucket.MaxLatencyNanos))));
        for (var decade = low; decade <= high; decade++)
        {
            Gridline(Readable.Duration(Math.Pow(10, decade)), Y(Math.Pow(10, decade)));
        }

        DrawLine("max", 1, Y);
        DrawLine("p99", 0.99, Y);
        DrawLine("p50", 0.5, Y);

        double Y(double nanos) => bottom - (LatencyHeight * Math.Max(0, Math.Log10(nanos) - low) / (high - low));
    }

    private static double Rate((Period Period, TrafficBucket Bucket) column, Outcome upTo) =>
        Enum.GetValues<Outcome>().Where(outcome => outcome <= upTo).Sum(outcome => column.Bucket[outcome])
        * (double)Readable.NanosPerSecond / column.Period.Nanos;

    private void Gridline(string label, double y)
    {
        canvas.Rule(y);
        canvas.Label(label, y);
    }

    // The line breaks where nothing succeeded, so that an outage is never drawn as a latency.
    private void DrawLine(string style, double share, Func<double, double> y)
    {
        canvas.Svg.Add($"<path class=\"line {style}\" d=\"");
        var joined = false;
        foreach (var (period, bucket) in _columns)
        {
            var latency = bucket.LatencyNanos(share);
            if (latency is { } nanos)
            {
                var x = (canvas.X(period.FromNanos) + canvas.X(period.ToNanos)) / 2;
                canvas.Svg.Add($"{(joined ? "L" : "M")}{x} {y(nanos)}{(joined ? "" : "h0.1")}");
            }

            joined = latency is not null;
        }

        canvas.Svg.Add($"\"/>");
    }
}
