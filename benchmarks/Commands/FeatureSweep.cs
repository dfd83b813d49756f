using System.Diagnostics;
using ClusterDb.Benchmarks.Sweep;

namespace ClusterDb.Benchmarks.Commands;

/// <summary>Times each feature through each interface, with one caller, on a small and a large input.</summary>
internal static class FeatureSweep
{
    private const int LeastRuns = 3;
    private static readonly int[] Sizes = [20, 50_000];
    private static readonly TimeSpan LeastTime = TimeSpan.FromMilliseconds(300);

    /// <param name="only">The first letters of the features to run, or null for all.</param>
    /// <param name="isSecure">Whether with TLS and access control.</param>
    public static async Task RunAsync(string[]? only, bool isSecure)
    {
        Console.WriteLine($"{"Median, ms",-16} {"rows",7} {"SDK",9} {"embedded",9} {"HTTP",9} {"command",9}");
        foreach (var size in Sizes)
        {
            await using var cluster = new SweepCluster();
            await cluster.StartAsync(isSecure);
            var (remote, embedded) = (await SweepTables.OpenAsync(cluster.Remote), await SweepTables.OpenAsync(cluster.Embedded));
            var features = new Features(cluster, size);
            await features.FillAsync(remote);
            foreach (var feature in features.All().Where(each => only?.Any(each.Name.StartsWith) ?? true))
            {
                Console.Write($"{feature.Name,-16} {size,7}");
                Func<Task<long>>?[] ways =
                    [() => feature.Sdk(remote), () => feature.Sdk(embedded), feature.Http, feature.Command];
                foreach (var way in ways)
                {
                    Console.Write($" {(way is null ? "" : $"{await TimeAsync(feature, way, remote):N2}"),9}");
                }

                Console.WriteLine();
            }
        }
    }

    /// <summary>The first run warms up, and is left out.</summary>
    private static async Task<double> TimeAsync(Feature feature, Func<Task<long>> way, SweepTables tables)
    {
        List<double> times = [];
        for (var all = Stopwatch.StartNew(); times.Count <= LeastRuns || all.Elapsed < LeastTime;)
        {
            var started = Stopwatch.GetTimestamp();
            var answer = await way();
            times.Add(Stopwatch.GetElapsedTime(started).TotalMilliseconds);
            if (answer != (feature.Answer ?? answer))
            {
                throw new InvalidDataException($"{feature.Name} gave {answer} rows, and not {feature.Answer}.");
            }

            await (feature.Undo?.Invoke(tables) ?? Task.CompletedTask);
        }

        return Figure.Median(times.Skip(1));
    }
}
