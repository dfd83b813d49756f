using System.Diagnostics;
using System.Globalization;
using ClusterDb.Chaos.Clusters;
using ClusterDb.Chaos.Faults;
using ClusterDb.Chaos.Runs;
using ClusterDb.Chaos.Workloads;

namespace ClusterDb.Chaos.Snapshots;

/// <summary>Has one of three nodes catch up from a large snapshot under steady writes, and measures what that costs.</summary>
internal sealed class CatchUpTrial(ChaosRun run, Action<string> report)
{
    private const int CommitsBefore = 300;
    private const long SlowestBytesPerSecond = 1 << 20;

    private static readonly TimeSpan CommitPause = TimeSpan.FromMilliseconds(10);

    private readonly Dictionary<ChaosNode, long> _peakBytes = [];

    /// <summary>The product's defaults, except that the log is kept well below a small data set.</summary>
    public static ClusterPlan PlanFor(long bytes) => (ClusterPlan.Of(3) with { Variables = [] })
        .With("log-size", $"{Math.Clamp(bytes / 8, 64 << 10, 128 << 20)}").With("memory-budget", "256m").With("history", "10m");

    public async Task RunAsync(long bytes, int seed)
    {
        var receiver = run.Cluster.Except(await run.Cluster.LeaderAsync())[0];
        var others = run.Cluster.Except(receiver);
        var away = await run.Faults.KillAsync(receiver);
        var watch = Stopwatch.StartNew();
        await Backlog.StoreAsync(run.Cluster.Direct(others), bytes, seed);
        report($"Stored {Megabytes(bytes)} in {Time(watch.Elapsed)}, with {receiver} down.");

        await run.StartLoadAsync();
        var worker = run.NewWorker(run.Cluster.Roaming);
        var before = await CommitUntilAsync(worker, commits => commits == CommitsBefore);
        var (sender, elections) = (await run.Cluster.LeaderAsync(others), RunTotals.Of(run).Elections);
        _peakBytes.Clear();
        watch.Restart();
        await away.HealAsync();
        var catchingUp = CatchUpAsync(receiver, Wait.Limit + TimeSpan.FromSeconds(bytes / SlowestBytesPerSecond));
        var meanwhile = await CommitUntilAsync(worker, _ => catchingUp.IsCompleted);
        await catchingUp;

        var snapshots = others.SelectMany(node => node.Log.SnapshotSizes).Select(Megabytes);
        report($"Node {receiver.Id} was ready {Time(watch.Elapsed)} after its start.");
        report($"Snapshots sent: {string.Join(", ", snapshots)}.");
        report($"Commits before:    {before}");
        report($"Commits meanwhile: {meanwhile}");
        report($"Elections meanwhile: {RunTotals.Of(run).Elections - elections}");
        report($"Peak resident memory: sender {Megabytes(_peakBytes[sender])}, receiver {Megabytes(_peakBytes[receiver])}");
        if (receiver.Log.SnapshotsInstalled == 0)
        {
            run.History.Violation($"Node {receiver.Id} caught up without a snapshot, so the trial shows nothing.");
        }
    }

    private static string Megabytes(long bytes) => string.Create(CultureInfo.InvariantCulture, $"{bytes / 1e6:N0} MB");

    private static string Time(TimeSpan time) => Readable.Duration(time.TotalNanoseconds);

    private static async Task CatchUpAsync(ChaosNode node, TimeSpan limit)
    {
        for (var watch = Stopwatch.StartNew(); await node.StatusAsync() is not { Ready: true }; await Task.Delay(100))
        {
            if (watch.Elapsed > limit || !node.Process.IsRunning)
            {
                throw new TimeoutException($"Node {node.Id} had not caught up after {Time(watch.Elapsed)}.");
            }
        }
    }

    /// <summary>
    /// Makes one small commit after another, sampling the nodes' memory between them, and sums up their latencies.
    /// </summary>
    private async Task<string> CommitUntilAsync(Worker worker, Func<int, bool> isDone)
    {
        List<TimeSpan> latencies = [];
        var failures = 0;
        do
        {
            var started = Stopwatch.GetTimestamp();
            failures += (await run.Workloads.Registers.WriteAsync(worker, key: 0)).IsOk ? 0 : 1;
            latencies.Add(Stopwatch.GetElapsedTime(started));
            foreach (var node in run.Cluster.Nodes)
            {
                _peakBytes[node] = Math.Max(_peakBytes.GetValueOrDefault(node), node.Process.Child.Memory.Resident);
            }

            await Task.Delay(CommitPause);
        }
        while (!isDone(latencies.Count));

        latencies.Sort();
        return $"{latencies.Count}, of which {failures} failed; median {Time(latencies[latencies.Count / 2])}, "
            + $"99th percentile {Time(latencies[latencies.Count * 99 / 100])}, slowest {Time(latencies[^1])}";
    }
}
