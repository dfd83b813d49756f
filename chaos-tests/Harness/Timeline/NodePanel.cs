namespace ClusterDb.Chaos.Timeline;

/// <summary>A lane for each node, showing when it led and which faults hit it.</summary>
internal static class NodePanel
{
    private const double LeaderHeight = 5, RowHeight = 15, CharacterWidth = 5.8;
    private const int MaxRows = 3, MaxLabelsPerLane = 15;

    // Beyond this, bars are thinner than a pixel and only make the page large.
    private const int MaxBarsPerLane = 300;

    public static void Draw(Canvas canvas, RunSummary run)
    {
        canvas.Heading(
            "Nodes", ("leader", "leader"), ("Process", "process fault"), ("Network", "network fault"), ("Disk", "disk fault"));
        var faults = run.Faults.Where(fault => fault.Period.Touches(canvas.Period)).ToList();
        var leaders = run.Leaders.Where(leader => leader.Period.Touches(canvas.Period)).ToList();
        var hidden = 0;
        foreach (var node in run.Nodes)
        {
            var led = leaders.FindAll(leader => leader.Node == node);
            hidden += DrawLane(canvas, $"node {node}", led, faults.FindAll(fault => fault.Fault.Nodes.Contains(node)));
        }

        if (faults.FindAll(fault => fault.Fault.Nodes.Length == 0) is { Count: > 0 } clientFaults)
        {
            hidden += DrawLane(canvas, "clients", [], clientFaults);
        }

        canvas.Rule(canvas.Height);
        if (hidden > 0)
        {
            canvas.Svg.Add(
                $"""<text x="{Canvas.Left}" y="{canvas.Reserve(18) + 14}">{hidden} later bars are not drawn.</text>""");
        }
    }

    private static int DrawLane(Canvas canvas, string name, List<LeaderPeriod> leaders, List<FaultPeriod> faults)
    {
        var top = canvas.Height;
        canvas.Rule(top);
        foreach (var (_, period) in leaders.Take(MaxBarsPerLane))
        {
            DrawBar(canvas, "leader", period, top + 2, LeaderHeight, "leader");
        }

        // Faults that overlap go on rows of their own.
        List<long> rowEnds = [long.MinValue];
        foreach (var (index, (fault, period)) in faults.Take(MaxBarsPerLane).Index())
        {
            if (rowEnds.Min() > period.FromNanos && rowEnds.Count < MaxRows)
            {
                rowEnds.Add(long.MinValue);
            }

            var row = rowEnds.FindIndex(end => end <= Math.Max(period.FromNanos, rowEnds.Min()));
            rowEnds[row] = Math.Max(rowEnds[row], period.ToNanos);
            var y = top + LeaderHeight + 4 + (row * RowHeight);
            var width = DrawBar(canvas, $"{fault.Area}", period, y, RowHeight - 1, fault.Kind);
            var x = canvas.X(period.FromNanos);
            var nextX = index + 1 < faults.Count ? canvas.X(faults[index + 1].Period.FromNanos) : Canvas.Right;
            var textWidth = (fault.Kind.Length * CharacterWidth) + 4;
            if (textWidth <= width)
            {
                canvas.Svg.Add($"""<text class="bar inside" x="{x + 3}" y="{y + 10.5}">{fault.Kind}</text>""");
            }
            else if (faults.Count <= MaxLabelsPerLane && x + width + textWidth <= nextX)
            {
                canvas.Svg.Add($"""<text class="bar" x="{x + width + 3}" y="{y + 10.5}">{fault.Kind}</text>""");
            }
        }

        canvas.Reserve(LeaderHeight + 6 + (rowEnds.Count * RowHeight));
        canvas.Label(name, (top + canvas.Height) / 2);
        return Math.Max(0, leaders.Count - MaxBarsPerLane) + Math.Max(0, faults.Count - MaxBarsPerLane);
    }

    private static double DrawBar(Canvas canvas, string style, Period period, double y, double height, string what)
    {
        var x = canvas.X(period.FromNanos);
        var width = Math.Max(1.5, canvas.X(period.ToNanos) - x);
        canvas.Svg.Add($"""<rect class="{style}" x="{x}" y="{y}" width="{width}" height="{height}">""");
        canvas.Svg.Add($"<title>{what} at {Readable.Time(period.FromNanos, 1)} for {Readable.Duration(period.Nanos)}</title>");
        canvas.Svg.Add($"</rect>");
        return width;
    }
}
