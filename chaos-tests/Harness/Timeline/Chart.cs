using ClusterDb.Chaos.Checkers;

namespace ClusterDb.Chaos.Timeline;

/// <summary>One period of the run: nodes, throughput and latency over a shared time axis, with the anomalies marked.</summary>
internal static class Chart
{
    private const int MaxTicks = 15;
    private static readonly long[] TickMilliseconds = [100, 200, 500, 1000, 2000, 5000, 10_000, 15_000, 30_000];

    public static void Draw(Markup page, RunSummary run, Period period, IReadOnlyList<Anomaly> anomalies)
    {
        var canvas = new Canvas(period);
        NodePanel.Draw(canvas, run);
        var traffic = new TrafficPanels(canvas, run.Traffic);
        traffic.DrawThroughput();
        traffic.DrawLatency();
        var bottom = canvas.Reserve(26);
        DrawAxis(canvas, bottom);
        DrawAnomalies(canvas, bottom, anomalies);

        page.Add($"""<div class="chart"><svg viewBox="0 0 {Canvas.Width} {canvas.Height}" role="img" """);
        page.Add($"""aria-label="Timeline from {Readable.Time(period.FromNanos)} to {Readable.Time(period.ToNanos)}">""");
        page.Add(canvas.Svg);
        page.Add($"</svg></div>\n");
    }

    /// <summary>The shortest round length that divides <paramref name="nanos"/> into at most that many parts.</summary>
    public static long RoundStep(long nanos, int parts)
    {
        var least = (double)nanos / parts;
        const long Minute = 60 * Readable.NanosPerSecond;
        return TickMilliseconds.Select(milliseconds => milliseconds * Readable.NanosPerMillisecond)
            .FirstOrDefault(step => step >= least, (long)Math.Ceiling(least / Minute) * Minute);
    }

    private static void DrawAxis(Canvas canvas, double bottom)
    {
        var (from, to) = canvas.Period;
        var step = RoundStep(to - from - (canvas.Period.Nanos / 50), MaxTicks);
        for (var nanos = (from + step - 1) / step * step; nanos <= to; nanos += step)
        {
            var (x, time) = (canvas.X(nanos), Readable.Time(nanos, step < Readable.NanosPerSecond ? 1 : 0));
            canvas.Svg.Add($"""<path class="grid" d="M{x} 50V{bottom + 4}"/>""");
            canvas.Svg.Add($"""<text class="tick" x="{x}" y="{bottom + 17}">{time}</text>""");
        }
    }

    // Anomalies come in bursts. One that would cover the marker before it is left to that marker.
    private static void DrawAnomalies(Canvas canvas, double bottom, IReadOnlyList<Anomaly> anomalies)
    {
        var lastX = double.MinValue;
        foreach (var (index, anomaly) in anomalies.Index())
        {
            var x = canvas.X(anomaly.AtNanos);
            if (canvas.Period.Touches(new Period(anomaly.AtNanos, anomaly.AtNanos)) && x - lastX >= 18)
            {
                canvas.Svg.Add($"""<a class="anomaly" href="#anomaly-{index + 1}"><path d="M{x} 18V{bottom}"/>""");
                canvas.Svg.Add($"""<circle cx="{x}" cy="11" r="9"/><text x="{x}" y="15">{index + 1}</text></a>""");
                lastX = x;
            }
        }
    }
}
