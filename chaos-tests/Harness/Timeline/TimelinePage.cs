using System.Text.RegularExpressions;
using ClusterDb.Chaos.Checkers;

namespace ClusterDb.Chaos.Timeline;

/// <summary>One run as one HTML page, with no script and no outside resource: the verdict, an overview, then close-ups.</summary>
internal sealed partial class TimelinePage(RunSummary run, Verdict verdict)
{
    private const int MaxCloseUps = 12, MaxFaultRows = 100;
    private const long LongestWithoutCloseUps = 3 * 60 * Readable.NanosPerSecond;

    private readonly Markup _page = new();
    private readonly List<Anomaly> _anomalies = [.. verdict.Anomalies];

    public string Render()
    {
        AddHeader();
        AddFigures();
        _page.Add($"<h2>Timeline</h2>");
        Chart.Draw(_page, run, run.Period, _anomalies);
        AddChecks();
        AddAnomalies();
        AddCloseUps();
        _page.Add($"</body></html>\n");
        return _page.ToString();
    }

    [GeneratedRegex("(?<=.)[A-Z]")]
    private static partial Regex InnerCapital();

    private static string Span(Period period) => $"{Readable.Time(period.FromNanos)} to {Readable.Time(period.ToNanos)}";

    private static string Plural(long count, string one, string many) => $"{Readable.Count(count)} {(count == 1 ? one : many)}";

    private void AddHeader()
    {
        var title = run.Run?.Title ?? "Chaos run";
        using var styles = new StreamReader(typeof(TimelinePage).Assembly.GetManifestResourceStream("timeline.css")!);
        _page.Add($"""
            <!DOCTYPE html>
            <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
            <title>{verdict.Judgement}: {title}</title><style>
            """);
        _page.AddTrusted(styles.ReadToEnd());
        _page.Add($"</style></head><body>");
        _page.Add($"""<h1><span class="verdict is{verdict.Judgement}">{verdict.Judgement}</span> {title}</h1>""");
        if (run.Run is { } started)
        {
            var when = FormattableString.Invariant($"{started.StartedAt.UtcDateTime:yyyy-MM-dd HH:mm} UTC");
            _page.Add($"""<p class="note">Seed {started.Seed} · {Plural(started.Nodes, "node", "nodes")} · started {when}</p>""");
        }
    }

    private void AddFigures()
    {
        var total = run.Traffic.Total();
        var leaders = run.Leaders.Select(leader => leader.Node).OfType<int>().ToList();
        (string Value, string Meaning)[] figures =
        [
            (Readable.Count(verdict.Checks.Sum(check => check.AnomalyCount)), "anomalies"),
            (Readable.Time(run.Period.Nanos), "minutes and seconds"),
            (Readable.Count(total[Outcome.Ok]), "operations ok"),
            (Readable.Count(run.Faults.Count()), "faults"),
            (Readable.Count(leaders.Zip(leaders.Skip(1)).Count(pair => pair.First != pair.Second)), "leader changes"),
            (Latency(0.5), "median latency"),
            (Latency(0.99), "99th percentile"),
            (Readable.Duration(run.LongestOutage.Nanos), $"longest outage, at {Readable.Time(run.LongestOutage.FromNanos)}"),
        ];
        _page.Add($"""<div class="figures">""");
        foreach (var (value, meaning) in figures)
        {
            _page.Add($"<p><b>{value}</b>{meaning}</p>");
        }

        _page.Add($"</div>\n");

        string Latency(double share) => total.LatencyNanos(share) is { } nanos ? Readable.Duration(nanos) : "none";
    }

    private void AddChecks()
    {
        _page.Add($"""<h2>Checks</h2><table class="checks">""");
        _page.Add($"<tr><th>Workload<th>Verdict<th>Ok<th>Failed<th>Unknown<th>Anomalies<th>");
        foreach (var check in verdict.Checks)
        {
            _page.Add($"""<tr><td>{check.Name}<td class="is{check.Judgement}">{check.Judgement}""");
            foreach (var count in Enum.GetValues<Outcome>().Select(check.Count).Append(check.AnomalyCount))
            {
                _page.Add($"<td>{Readable.Count(count)}");
            }

            _page.Add($"<td>{check.Doubt}");
        }

        _page.Add($"</table>\n");
    }

    private void AddAnomalies()
    {
        if (_anomalies.Count > 0)
        {
            _page.Add($"<h2>The first anomalies of each kind</h2>");
        }

        foreach (var (index, anomaly) in _anomalies.Index())
        {
            var kind = InnerCapital().Replace($"{anomaly.Kind}", capital => $" {capital.Value.ToLowerInvariant()}");
            _page.Add($"""<div class="finding" id="anomaly-{index + 1}"><h3>{index + 1}. {kind}""");
            _page.Add($" at {Readable.Time(anomaly.AtNanos, 3)}</h3><pre>{anomaly.Explanation}</pre></div>\n");
        }
    }

    private void AddCloseUps()
    {
        if (run.Period.Nanos <= LongestWithoutCloseUps)
        {
            _page.Add($"<h2>Faults</h2>");
            FaultTable.Draw(_page, [.. run.Faults], MaxFaultRows * MaxCloseUps);
            return;
        }

        _page.Add($"<h2>Close-ups</h2>");
        var step = Chart.RoundStep(run.Period.Nanos, MaxCloseUps);
        var count = (int)Math.Round((double)run.Period.Nanos / step);
        for (var i = 0; i < count; i++)
        {
            var period = new Period(i * step, i == count - 1 ? run.Period.ToNanos : (i + 1) * step);
            var faults = run.Faults.Where(fault => fault.Period.Touches(period)).ToList();
            var failed = _anomalies.Exists(anomaly => period.Touches(new Period(anomaly.AtNanos, anomaly.AtNanos)));
            _page.Add($"""<details{(failed ? " open" : "")}><summary>{Span(period)} <span class="note">""");
            _page.Add($"""{Plural(faults.Count, "fault", "faults")}</span> """);
            _page.Add($"""<span class="isFailed">{(failed ? "anomalies" : "")}</span></summary>""");
            Chart.Draw(_page, run, period, _anomalies);
            FaultTable.Draw(_page, faults, MaxFaultRows);
            _page.Add($"</details>\n");
        }
    }
}
