using System.Text;

namespace ClusterDb.Chaos.Checkers;

/// <summary>The findings for each workload that took part, and for the run itself if anything was wrong with it.</summary>
internal sealed class Verdict(IReadOnlyList<Findings> checks)
{
    public IReadOnlyList<Findings> Checks => checks;

    public Judgement Judgement => checks.Max(check => check.Judgement);

    public IEnumerable<Anomaly> Anomalies => checks.SelectMany(check => check.Anomalies).OrderBy(anomaly => anomaly.AtNanos);

    public override string ToString()
    {
        var text = new StringBuilder().Append(Judgement);
        foreach (var check in checks)
        {
            text.Append("\n  ").Append(Summary(check));
            foreach (var line in Details(check))
            {
                text.Append("\n    ").Append(line);
            }
        }

        return text.ToString();
    }

    private static string Summary(Findings check) =>
        $"{check.Name}: {check.Judgement}; {check.Count(Outcome.Ok)} ok, {check.Count(Outcome.Failed)} failed, " +
        $"{check.Count(Outcome.Unknown)} unknown; anomalies: {check.AnomalyCount}";

    private static IEnumerable<string> Details(Findings check) => check.Anomalies
        .SelectMany(anomaly => $"{anomaly.Kind} at {Readable.Time(anomaly.AtNanos, 3)}: {anomaly.Explanation}".Split('\n'))
        .Concat(check.Doubt is { } doubt ? [doubt] : []);
}
