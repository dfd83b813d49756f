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
        ["jobs"] = JobsAsync,
        ["expiry"] = ExpiryAsync,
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

    /// <summary>
    /// The code is warmed on another queue. Each figure is of 50,000 jobs, and of one consumer that waits for each.
    /// </summary>
    private static async Task JobsAsync()
    {
        using var cluster = await ClusterDbContender.StartAsync();
        await WorkOffAsync(await cluster.Database.CreateQueueAsync<string>("warm-up"), 150_000);
        var (queue, done) = (await cluster.Database.CreateQueueAsync<string>("jobs"), 0);
        foreach (var goal in new[] { 1000, 1_000_000 })
        {
            await WorkOffAsync(queue, goal - done);
            var rate = await WorkOffAsync(queue, 50_000);
            done = goal + 50_000;
            await using var consumer = queue.ConsumeAsync().GetAsyncEnumerator();
            var single = await new Load(1, WarmUp / 2, WarmUp).RunAsync(async () =>
            {
                await Task.WhenAll(consumer.MoveNextAsync().AsTask(), queue.EnqueueAsync(""));
                await consumer.Current.CompleteAsync();
            });
            Console.WriteLine(
                $"jobs: after {goal:N0}, {rate:N0}/s; one at a time {single.PerSecond:N0}/s, p99 {single.P99Milliseconds:N1} ms");
        }

        async Task<double> WorkOffAsync(JobQueue<string> queue, int jobs)
        {
            await CoordinationSpeed.FillAsync(cluster.Database, queue, jobs);
            var (work, watch) = (CoordinationSpeed.Consumers(queue), Stopwatch.StartNew());
            await Parallel.ForAsync(
                0, jobs, new ParallelOptions { MaxDegreeOfParallelism = CoordinationSpeed.Workers }, (_, _) => work());
            return jobs / watch.Elapsed.TotalSeconds;
        }
    }

    /// <summary>Rows that all have the same time.</summary>
    private static async Task ExpiryAsync()
    {
        using var cluster = await ClusterDbContender.StartAsync();
        var counters = await cluster.Database.CreateTableAsync<BenchAccount>("counters");
        foreach (var (count, seconds) in new[] { (1, 2), (1_000_000, 25) })
        {
            var (table, due) =
                (await cluster.Database.CreateTableAsync<Perishable>($"rows{count}"), DateTime.UtcNow.AddSeconds(seconds));
            foreach (var ids in Enumerable.Range(0, count).Chunk(5000))
            {
                await table.PutManyAsync(ids.Select(id => new Perishable(id, due)));
            }

            Expect(DateTime.UtcNow < due);
            await Task.Delay(due - DateTime.UtcNow);
            var (waits, longest) = (new LatencyHistogram(), 0L);
            while (await table.GetAsync(count - 1) is not null)
            {
                var started = Stopwatch.GetTimestamp();
                await counters.PutAsync(new(0, 0));
                waits.Record(Stopwatch.GetTimestamp() - started);
                longest = Math.Max(longest, Stopwatch.GetTimestamp() - started);
            }

            Console.WriteLine(
                $"expiry: {count:N0} rows are gone {(DateTime.UtcNow - due).TotalSeconds:N2} s after their time, "
                + $"and another writer waits {waits.Percentile(0.5).TotalMilliseconds:N1} ms, "
                + $"{Stopwatch.GetElapsedTime(0, longest).TotalMilliseconds:N0} ms at most");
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
            var large = Task.Run(
                () => table.PutManyAsync(Enumerable.Range(0, count).Select(id => new BenchAccount(id, id % 50))));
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

    private sealed record Perishable([Key] long Id, [ExpiresAt] DateTime Until);

    private sealed record Job([Key] long Id, [Indexed] long Due);
}
