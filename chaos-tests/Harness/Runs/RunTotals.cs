namespace ClusterDb.Chaos.Runs;

/// <summary>What a run put the cluster through. A pass means little without it.</summary>
internal sealed record RunTotals(
    IReadOnlyDictionary<string, int> Faults, int Elections, int Snapshots, int Rebuilds, long PeakBytes, TimeSpan[] Recoveries)
{
    public static RunTotals Of(ChaosRun run)
    {
        var logs = run.Cluster.Nodes.Select(node => node.Log).ToList();
        return new RunTotals(
            run.Faults.Counts,
            Elections: logs.SelectMany(log => log.Leaders).Distinct().Count(),
            logs.Sum(log => log.SnapshotsInstalled),
            logs.Sum(log => log.Rebuilds),
            run.Cluster.Nodes.Select(node => node.Process.PeakResidentBytes).DefaultIfEmpty().Max(),

            // The first calm is the forming of the cluster.
            [.. run.Calm.Recoveries.Skip(1).Order()]);
    }

    public override string ToString()
    {
        var kinds = Faults.OrderBy(kind => kind.Key, StringComparer.Ordinal).Select(kind => $"{kind.Key} {kind.Value}");
        var times = Recoveries.Length == 0
            ? ""
            : $"; whole and verified again in {Seconds(Recoveries[Recoveries.Length / 2])} at the median "
                + $"and {Seconds(Recoveries[^1])} at most";
        return $"Faults: {Faults.Values.Sum()} ({string.Join(", ", kinds)})\n"
            + $"Elections won: {Elections}; snapshots installed: {Snapshots}; rebuilds after damage: {Rebuilds}\n"
            + $"Most resident memory of a node: {PeakBytes >> 20} MiB\n"
            + $"Calms: {Recoveries.Length}{times}";
    }

    private static string Seconds(TimeSpan time) => Readable.Duration(time.TotalNanoseconds);
}
