using System.Diagnostics;
using System.Text.Json;
using ClusterDb.Benchmarks.Contenders;
using ClusterDb.Benchmarks.Everyday;
using ClusterDb.Benchmarks.Local;

namespace ClusterDb.Benchmarks.Commands;

/// <summary>Runs ClusterDb and its peers in turn, each on fresh data, and takes the median of the rounds' ratios.</summary>
internal sealed class Comparison(
    IReadOnlyCollection<string> names, long rows, TimeSpan warmUp, TimeSpan duration, bool withPeers)
{
    private readonly List<Figure> _figures = [];

    public static IReadOnlyList<string> AllNames { get; } =
        [.. EverydayWork.Names, .. BenchCase.Standard.Select(each => each.Name), "failover", "localGet", "localScan"];

    public static string PeerOf(string name) =>
        name.StartsWith(EverydayWork.Prefix, StringComparison.Ordinal) ? Figure.Postgres
        : name.StartsWith("local", StringComparison.Ordinal) ? Figure.WiredTiger
        : Figure.Etcd;

    public async Task RunAsync(int rounds)
    {
        var local = new LocalReads(warmUp, duration);
        for (var round = 0; round < rounds; round++)
        {
            // The order alternates, so that neither side always inherits the other's dirty pages.
            foreach (var isOurs in new[] { round % 2 == 0, round % 2 != 0 }.Where(ours => ours || withPeers))
            {
                if (Needs(Figure.Postgres))
                {
                    await using var store = await (isOurs ? ClusterDbAccounts.StartAsync() : PostgresAccounts.StartAsync());
                    var system = isOurs ? Figure.Ours : Figure.Postgres;
                    await foreach (var figure in new EverydayWork(store, rows).MeasureAsync(system, names, warmUp, duration))
                    {
                        Add(figure);
                    }
                }

                if (Needs(Figure.Etcd))
                {
                    using IContender contender = isOurs
                        ? await ClusterDbContender.StartAsync()
                        : await EtcdContender.StartAsync();
                    await MeasureAsync(contender, isOurs ? Figure.Ours : Figure.Etcd);
                }

                if (Needs(Figure.WiredTiger))
                {
                    var (gets, scanned) = await (isOurs ? local.OfClusterDbAsync() : local.OfWiredTigerAsync());
                    Add(new Figure("localGet", isOurs ? Figure.Ours : Figure.WiredTiger, gets));
                    Add(new Figure("localScan", isOurs ? Figure.Ours : Figure.WiredTiger, scanned));
                }
            }
        }
    }

    /// <summary>Above 1, ClusterDb is the faster.</summary>
    public Dictionary<string, double> Ratios() => _figures.GroupBy(figure => figure.Name).Where(_ => withPeers).ToDictionary(
        rounds => rounds.Key,
        rounds => Math.Round(Figure.Median(rounds.Where(figure => figure.System == Figure.Ours)
            .Zip(rounds.Where(figure => figure.System != Figure.Ours), (ours, peer) =>
                ours.IsTime ? peer.Value / ours.Value : ours.Value / peer.Value)), 2));

    /// <summary>Each system's middle round, and then the ratios.</summary>
    public void Print(bool asJson)
    {
        foreach (var rounds in _figures.GroupBy(figure => (figure.Name, figure.System))
            .OrderBy(each => names.ToList().IndexOf(each.Key.Name)))
        {
            var middle = rounds.OrderBy(figure => figure.Value).ElementAt(rounds.Count() / 2);
            Console.WriteLine(!asJson ? middle.ToString() : JsonSerializer.Serialize(new
            {
                name = middle.Name,
                system = middle.System,
                value = middle.Value,
                rounds = rounds.Select(figure => figure.Value),
                p50Ms = middle.Load?.P50Milliseconds,
                p99Ms = middle.Load?.P99Milliseconds,
                serverCpuUs = middle.Load?.ServerMicrosecondsEach,
            }));
        }

        Console.WriteLine(asJson
            ? JsonSerializer.Serialize(Ratios())
            : string.Join("  ", Ratios().Select(each => $"{each.Key} {each.Value}x")));
    }

    private bool Needs(string peer) => names.Any(name => PeerOf(name) == peer);

    private async Task MeasureAsync(IContender contender, string system)
    {
        var workloads = new Workloads(contender.Store);

        // New processes need longer than one case's warm-up: .NET compiles its hot code again, and four share the cores.
        await new Load(Callers: 64, warmUp, warmUp * 2).RunAsync(workloads.WriteAsync);
        foreach (var each in names.Select(BenchCase.Parse).OfType<BenchCase>())
        {
            var load = new Load(each.Callers, warmUp, duration) { ServerCpu = () => contender.Servers.Cpu };
            Add(Figure.Of(each.Name, system, await load.RunAsync(await each.PrepareAsync(workloads))));
        }

        await workloads.CheckAsync();
        if (names.Contains("failover"))
        {
            var leader = await contender.LeaderAsync();
            var commit = await contender.PrepareFailoverAsync(leader);
            var watch = Stopwatch.StartNew();
            contender.Servers.Kill(leader);
            await commit();
            Add(new Figure("failover", system, watch.Elapsed.TotalSeconds));
        }
    }

    private void Add(Figure figure)
    {
        if (names.Contains(figure.Name))
        {
            _figures.Add(figure);
            Console.Error.WriteLine(figure);
        }
    }
}
