using System.Diagnostics;
using ClusterDb.Benchmarks.Contenders;
using ClusterDb.Benchmarks.Queries;

namespace ClusterDb.Benchmarks.Commands;

/// <summary>
/// Times queries from one caller, beside replicated PostgreSQL. Both systems run throughout, and are measured in turn with the
/// same parameters. A difference between their answers ends the run.
/// </summary>
internal sealed class QuerySpeed(long rows, int runs, TimeSpan warmUp)
{
    /// <summary>A join takes 1,000 rows.</summary>
    public const int MinRows = 1000;

    private readonly List<ISalesStore> _stores = [];

    public async Task RunAsync(IReadOnlyList<QueryCase> cases, bool withPeer)
    {
        await using var ours = new ClusterDbSales(await ClusterDbContender.StartAsync());
        await using var peer = withPeer ? new PostgresSales(await PostgresCluster.StartAsync(UpdateStream.Callers + 1)) : null;
        _stores.AddRange(peer is null ? [ours] : [ours, peer]);
        foreach (var store in _stores)
        {
            var watch = Stopwatch.StartNew();
            await store.LoadAsync(
                Ids(rows).Select(id => Sale.Of(id, rows)), Ids(rows / Sale.SalesPerCustomer).Select(Customer.At));
            Console.Error.WriteLine($"{store.Name} loaded {rows:N0} rows in {watch.Elapsed.TotalSeconds:N1} s");
        }

        var heads = string.Concat(_stores.Select(store => $"{store.Name,12}{"first",10}"));
        Console.WriteLine($"{"Milliseconds",-26}{heads}{(withPeer ? "   ratio" : "")}");
        foreach (var each in cases.Where(each => !each.HasUpdates))
        {
            List<Measured> results = [];
            foreach (var store in _stores)
            {
                results.Add(await MeasureAsync(store, each));
            }

            foreach (var run in Enumerable.Range(0, runs))
            {
                Compare(each, run, results[0].Answers[run], results[^1].Answers[run]);
            }

            Print(each, results);
        }

        await RunWithUpdatesAsync([.. cases.Where(each => each.HasUpdates)]);
    }

    private static IEnumerable<long> Ids(long count) => Enumerable.Sequence(0, count - 1, 1);

    /// <summary>Steps of the golden ratio spread any number of runs evenly over the parameter's values.</summary>
    private static Question QuestionOf(QueryCase each, int run) => each.Ask((int)(((run * 617L) + 500) % Sale.Choices));

    private static void Compare(QueryCase each, int run, IReadOnlyList<object> ours, IReadOnlyList<object> peers)
    {
        if (!QuestionOf(each, run).AreSame(ours, peers))
        {
            throw new InvalidDataException(
                $"In run {run} of {each.Name}, the answers differ: {ours.Count} rows with {ours.Except(peers).FirstOrDefault()}, "
                + $"and {peers.Count} rows with {peers.Except(ours).FirstOrDefault()}.");
        }
    }

    private static void Print(QueryCase each, List<Measured> results) => Console.WriteLine(
        $"{each.Name,-26}{string.Concat(results.Select(result => $"{result.Median,12:N2}{result.First,10:N1}"))}"
        + (results is [var ours, var peer] ? $"{peer.Median / ours.Median,7:N2}x" : ""));

    /// <summary>Answers change while rows do, so they are compared once both systems have made the same updates.</summary>
    private async Task RunWithUpdatesAsync(List<QueryCase> cases)
    {
        var streams = _stores.ConvertAll(store => new UpdateStream(store, rows));
        foreach (var each in cases)
        {
            List<Measured> results = [];
            foreach (var (store, stream) in _stores.Zip(streams))
            {
                var rate = await stream.RunDuringAsync(async () => results.Add(await MeasureAsync(store, each)));
                if (rate < 0.9 * UpdateStream.PerSecond)
                {
                    Console.WriteLine($"During {each.Name}, {store.Name} committed only {rate:N0} updates a second.");
                }
            }

            await Task.WhenAll(streams[0].CatchUpWithAsync(streams[^1]), streams[^1].CatchUpWithAsync(streams[0]));
            var question = QuestionOf(each, run: 0);
            Compare(each, run: 0, await _stores[0].AskAsync(question), await _stores[^1].AskAsync(question));
            Print(each, results);
        }
    }

    private async Task<Measured> MeasureAsync(ISalesStore store, QueryCase each)
    {
        var (first, _) = await TimeAsync(runs);
        var warming = Stopwatch.StartNew();
        for (var run = runs + 1; warming.Elapsed < warmUp; run++)
        {
            await TimeAsync(run);
        }

        List<(double Milliseconds, IReadOnlyList<object> Answer)> timed = [];
        while (timed.Count < runs)
        {
            timed.Add(await TimeAsync(timed.Count));
        }

        return new(first, Figure.Median(timed.Select(run => run.Milliseconds)), timed.ConvertAll(run => run.Answer));

        async Task<(double, IReadOnlyList<object>)> TimeAsync(int run)
        {
            var started = Stopwatch.GetTimestamp();
            var answer = await store.AskAsync(QuestionOf(each, run));
            return (Stopwatch.GetElapsedTime(started).TotalMilliseconds, answer);
        }
    }

    /// <summary>The milliseconds of the very first run and the median of those after the warm-up, with their answers.</summary>
    private sealed record Measured(double First, double Median, List<IReadOnlyList<object>> Answers);
}
