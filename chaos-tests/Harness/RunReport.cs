using ClusterDb.Chaos.Checkers;
using ClusterDb.Chaos.Timeline;

namespace ClusterDb.Chaos;

internal static class RunReport
{
    /// <summary>Judges a saved history and draws its timeline. A run ends with this, so its verdict can be reproduced.</summary>
    public static Verdict Write(string historyPath, string timelinePath)
    {
        var summary = new RunSummary();
        var verdict = Judge.Check(summary.Observe(HistoryFile.Read(historyPath)));
        File.WriteAllText(timelinePath, new TimelinePage(summary, verdict).Render());
        return verdict;
    }
}
