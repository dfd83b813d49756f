namespace ClusterDb.Chaos.Timeline;

internal static class FaultTable
{
    public static void Draw(Markup page, IReadOnlyList<FaultPeriod> faults, int maxRows)
    {
        if (faults.Count == 0)
        {
            page.Add($"""<p class="note">No faults.</p>""");
            return;
        }

        page.Add($"<table><tr><th>Start<th>Lasted<th>Fault<th>Nodes<th>Detail");
        foreach (var (fault, period) in faults.Take(maxRows))
        {
            page.Add($"<tr><td>{Readable.Time(period.FromNanos, 3)}<td>{Readable.Duration(period.Nanos)}");
            page.Add($"""<td><span class="{fault.Area}">■</span> {fault.Kind}""");
            page.Add($"<td>{string.Join(", ", fault.Nodes)}<td>{fault.Detail}");
        }

        page.Add($"</table>\n");
        if (faults.Count > maxRows)
        {
            page.Add($"""<p class="note">The history lists {faults.Count - maxRows} more.</p>""");
        }
    }
}
