using System.Diagnostics;
using ClusterDb.Benchmarks.Contenders;

namespace ClusterDb.Benchmarks.Commands;

/// <summary>Work whose cost must not grow with what lies beside it, each at sizes that differ tenfold.</summary>
internal static class Costs
{
    private static readonly TimeSpan WarmUp = TimeSpan.FromSeconds(2);

    public static IReadOnlyDictionary<string, Func<Task>> Cases { get; } = new Dictionary<string, Func<Task>>
    {
        ["queue"] = QueueAsync,
        ["rewrites"] = RewritesAsync,
        ["large-commit"] = LargeCommitAsync,
        ["watchers"] = WatchersAsync,
        ["sort"] = SortAsync,
    };

    /// <summary>A table of 100 jobs, which come at the tail and leave at the head.</summary>
    private static async Task QueueAsync()
    {
        using var cluster = await ClusterDbContender.StartAsync();
        var jobs = await cluster.Database.CreateTableAsync<Job>("jobs");
        await jobs.PutManyAsync(Enumerable.Range(0, 100).Select(id => new Job(id, id)));
        var done = 0;
        foreach (var goal in new[] { 2000, 200_000, 2_000_000 })
        {
            for (; done < goal; done += 100)
            {
                await cluster.Database.WriteAsync(tx =>
                {
                    for (var id = done; id < done + 100; id++)
                    {
                        tx.Put(jobs, new(id + 100, id + 100));
                        tx.Delete(jobs, id);
                    }

                    return Task.CompletedTask;
                });
            }

            var byKey = await MedianAsync(async () => Expect(await jobs.FirstAsync() == new Job(done, done)));
            var byIndex = await MedianAsync(async () => Expect((await jobs.OrderBy(job => job.Due).FirstAsync()).Id == done));
            Console.WriteLine($"queue: after {goal:N0} jobs the head takes {byKey:N2} ms by key and {byIndex:N2} ms by index");
        }
    }

    /// <summary>History is cut to ten seconds, so that it passes within the run.</summary>
    private static async Task RewritesAsync()
    {
        using var cluster = await ClusterDbContender.StartAsync(options: ["--history", "10s"]);
        var rows = await cluster.Database.CreateTableAsync<BenchRow>("rewritten");
        var value = new byte[4096];
        foreach (var times in new[] { 5, 50 })
        {
            foreach (var keys in Enumerable.Repeat(Enumerable.Range(0, 10_000).Chunk(50), times).SelectMany(round => round))
            {
                await rows.PutManyAsync(keys.Select(key =>
                {
                    Random.Shared.NextBytes(value);
                    return new BenchRow(key, value);
                }));
            }

            var before = cluster.StoreBytes;
            await Task.Delay(TimeSpan.FromSeconds(25));
            Console.WriteLine(
                $"rewrites: 39 MiB written {times} times take {before >> 20} MiB, and {cluster.StoreBytes >> 20} MiB after 25 s");
        }
    }

    private static async Task LargeCommitAsync()
    {
        using var cluster = await ClusterDbContender.StartAsync();
        var counters = await cluster.Database.CreateTableAsync<BenchAccount>("counters");
        await counters.PutAsync(new(0, 0));
        await MedianAsync(CountAsync);
        foreach (var count in new[] { 20_000, 200_000, 2_000_000, 4_000_000 })
        {
            using var other = await Database.ConnectAsync(cluster.Addresses);
            var table = await other.CreateTableAsync<BenchAccount>($"large{count}");
            var (all, longest) = (Stopwatch.StartNew(), TimeSpan.Zero);
            var large = Task.Run(() => table.PutManyAsync(Enumerable.Range(0, count).Select(id => new BenchAccount(id, id % 50))));
            while (!large.IsCompleted)
            {
                var started = Stopwatch.GetTimestamp();
                await CountAsync();
                longest = new[] { longest, Stopwatch.GetElapsedTime(started) }.Max();
            }

            await large;
            Console.WriteLine(
                $"large-commit: {count:N0} rows take {all.Elapsed.TotalSeconds:N2} s, "
                + $"and a writer of another table waits {longest.TotalSeconds:N2} s at most");
        }

        async ValueTask CountAsync() => await cluster.Database.WriteAsync(async tx =>
            tx.Put(counters, new(0, (await tx.GetAsync(counters, 0))!.Balance + 1)));
    }

    /// <summary>Each watches one key, which is never written.</summary>
    private static async Task WatchersAsync()
    {
        using var cluster = await ClusterDbContender.StartAsync();
        var accounts = await cluster.Database.CreateTableAsync<BenchAccount>("watched");
        using var other = await Database.ConnectAsync(cluster.Addresses);
        var watched = await other.OpenTableAsync<BenchAccount>(accounts.Name);
        using var stop = new CancellationTokenSource();
        List<Task> watchers = [];
        foreach (var count in new[] { 0, 1000, 10_000 })
        {
            watchers.AddRange(Enumerable.Range(watchers.Count, count - watchers.Count).Select(key =>
                watched.WatchAsync(bounds: new() { Prefix = key }, cancellationToken: stop.Token).CountAsync().AsTask()));
            var load = await new Load(1, WarmUp * 2, WarmUp) { ServerCpu = () => cluster.Servers.Cpu }
                .RunAsync(async () => await accounts.PutAsync(new(-1, 0)));
            await Task.WhenAll(watchers.Where(watcher => watcher.IsCompleted));
            Console.WriteLine(Figure.Of($"watchers {count}", Figure.Ours, load));
        }

        await stop.CancelAsync();
        await Task.WhenAll(watchers).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private static async Task SortAsync()
    {
        using var cluster = await ClusterDbContender.StartAsync();
        var accounts = await cluster.Database.CreateTableAsync<BenchAccount>("sorted");
        var rows = 0;
        foreach (var goal in new[] { 100_000, 1_000_000, 10_000_000 })
        {
            for (; rows < goal; rows += 10_000)
            {
                await accounts.PutManyAsync(
                    Enumerable.Range(rows, 10_000).Select(id => new BenchAccount(id, Random.Shared.Next())));
            }

            var watch = Stopwatch.StartNew();
            var work = await accounts.OrderBy(account => account.Balance).ExplainAsync();
            Expect(work.RowsReturned == goal);
            Console.WriteLine(
                $"sort: {goal:N0} rows take {watch.Elapsed.TotalSeconds:N2} s, and {work.RowsExamined:N0} are examined");
        }
    }

    private static async Task<double> MedianAsync(Func<ValueTask> operation) =>
        (await new Load(1, WarmUp / 2, WarmUp / 2).RunAsync(operation)).P50Milliseconds;

    private static void Expect(bool isRight)
    {
        if (!isRight)
        {
            throw new InvalidDataException("An answer is not what was written.");
        }
    }

    private sealed record Job([Key] long Id, [Indexed] long Due);
}
