using ClusterDb.Benchmarks.Contenders;

namespace ClusterDb.Benchmarks.Commands;

/// <summary>How ClusterDb holds up as data, time, callers and nodes grow. Each run ends by checking the data.</summary>
internal static class Endurance
{
    private static readonly TimeSpan WarmUp = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan Duration = TimeSpan.FromSeconds(10);

    /// <summary>Writes new rows at full load until both limits are reached, and reports on each half minute.</summary>
    public static async Task SoakAsync(int minutes, long rows)
    {
        using var cluster = await ClusterDbContender.StartAsync();
        var workloads = new Workloads(cluster.Store);
        var term = await TermAsync(cluster);
        var step = TimeSpan.FromSeconds(30);
        for (var time = step; time <= TimeSpan.FromMinutes(minutes) || workloads.Written < rows; time += step)
        {
            var load = await new Load(256, TimeSpan.Zero, step).RunAsync(workloads.WriteAsync);
            await ReportAsync(cluster, term,
                $"{time} {workloads.Written,11:N0} rows {load.PerSecond,8:N0}/s  p99 {load.P99Milliseconds,6:N1} ms");
        }

        await workloads.CheckAsync();
        await ReportAsync(cluster, term, "All rows are there.");
    }

    public static async Task OverloadAsync()
    {
        using var cluster = await ClusterDbContender.StartAsync();
        var workloads = new Workloads(cluster.Store);
        var term = await TermAsync(cluster);
        foreach (var callers in new[] { 256, 2560, 25_600, 256 })
        {
            await ReportAsync(cluster, term, $"{await MeasureAsync(cluster, $"write{callers}", callers, workloads.WriteAsync)}");
        }

        await workloads.CheckAsync();
    }

    public static async Task HotRowAsync()
    {
        using var cluster = await ClusterDbContender.StartAsync();
        var workloads = new Workloads(cluster.Store);
        await workloads.OpenAccountsAsync();
        var figure = await MeasureAsync(cluster, "hot64", 64, workloads.TransferFromOneAsync);
        Console.WriteLine($"{figure}  slowest {figure.Load!.Latency.Percentile(1).TotalMilliseconds:N0} ms");
        Console.WriteLine(
            $"The callers made {figure.Load.Operations / 64} commits each on average, "
            + $"and the least successful {figure.Load.FewestOfOneCaller}.");
        await workloads.CheckAsync();
    }

    public static async Task SizesAsync()
    {
        foreach (var size in new[] { 3, 5 })
        {
            using var cluster = await ClusterDbContender.StartAsync(size);
            var workloads = new Workloads(cluster.Store);
            foreach (var each in BenchCase.Standard)
            {
                Console.WriteLine(await MeasureAsync(
                    cluster, each.Name, each.Callers, await each.PrepareAsync(workloads)) with
                { System = $"{size} nodes" });
            }

            await workloads.CheckAsync();
        }
    }

    private static async Task<Figure> MeasureAsync(
        ClusterDbContender cluster, string name, int callers, Func<ValueTask> operation) =>
        Figure.Of(name, Figure.Ours,
            await new Load(callers, WarmUp, Duration) { ServerCpu = () => cluster.Servers.Cpu }.RunAsync(operation));

    private static async Task<long> TermAsync(ClusterDbContender cluster) => (await cluster.Database.GetStatusAsync()).Term;

    private static async Task ReportAsync(ClusterDbContender cluster, long firstTerm, string what) => Console.WriteLine(
        $"{what}  resident {cluster.Servers.ResidentBytes >> 20} MiB (peak {cluster.Servers.PeakResidentBytes >> 20})  "
        + $"log {cluster.LogBytes >> 20} MiB  elections {await TermAsync(cluster) - firstTerm}");
}
