using System.Diagnostics;
using System.Text.Json;
using ClusterDb.Node.Bench;

namespace ClusterDb.ProgramTests;

public sealed class BenchTests(SharedCluster cluster)
{
    [Fact]
    public async Task Bench_reports_each_case_and_leaves_no_table_behind()
    {
        var node = await cluster.FollowerAsync();

        var lines = (await node.RunAsync("bench", "write4", "transfer2", "--duration", "200ms", "--warm-up", "0", "--json"))
            .Lines().Select(line => JsonElement.Parse(line)).ToList();

        Assert.Equal(["write4", "transfer2"], lines.Select(line => line.GetProperty("name").GetString()));
        Assert.All(lines, line =>
        {
            double Figure(string name) => line.GetProperty(name).GetDouble();

            // A busy machine may stretch the measured time, and finish nothing in it, but cannot shorten it.
            var operations = Figure("operations");
            Assert.InRange(Figure("perSecond"), Math.Floor(operations / 60), Math.Ceiling(operations / 0.18));
            Assert.InRange(Figure("p50Ms"), operations > 0 ? double.Epsilon : 0, Figure("p99Ms"));
        });
        Assert.DoesNotContain("bench_", (await node.Http.GetAsync("/v1/tables")).Body);
        (await node.RunAsync("bench", "write")).AssertOneLine(2, "There is no case 'write'");
    }

    [Fact]
    public async Task The_operations_change_the_tables_and_the_check_notices_wrong_data()
    {
        await using var database = await Database.ConnectAsync((await cluster.FollowerAsync()).Address);
        var workloads = new Workloads(await DatabaseBenchStore.CreateAsync(database, "measured"));
        var rows = await database.OpenTableAsync<BenchRow>("measured_rows");
        var accounts = await database.OpenTableAsync<BenchAccount>("measured_accounts");
        var write = await new BenchCase("write", 1).PrepareAsync(workloads);
        var transfer = await new BenchCase("transfer", 1).PrepareAsync(workloads);

        await write();
        await write();
        await transfer();

        await workloads.CheckAsync();
        var written = await rows.ScanAsync().ToListAsync();
        Assert.Equal([Workloads.ValueBytes, Workloads.ValueBytes], written.Select(row => row.Value.Length));
        var changed = await accounts.ScanAsync().Where(account => account.Balance != 1000).ToListAsync();
        Assert.Equal([999, 1001], changed.Select(account => account.Balance).Order());
        await accounts.PutAsync(changed[0] with { Balance = 0 });
        Assert.Contains("accounts add up to", (await Assert.ThrowsAsync<InvalidDataException>(workloads.CheckAsync)).Message);
        await rows.PutAsync(new(0, [1]));
        Assert.Contains("and 3 are there", (await Assert.ThrowsAsync<InvalidDataException>(workloads.CheckAsync)).Message);
    }

    [Fact]
    public async Task A_load_counts_only_operations_that_ran_and_divides_by_the_measured_time()
    {
        var (ran, result) = (0, default(LoadResult));
        await Wait.UntilAsync(async () =>
        {
            ran = 0;
            result = await new Load(Callers: 3, TimeSpan.Zero, TimeSpan.FromMilliseconds(100)).RunAsync(async () =>
            {
                await Task.Delay(10);
                Interlocked.Increment(ref ran);
            });
            return result.FewestOfOneCaller > 0;
        });

        Assert.InRange(result!.Operations, 3 * result.FewestOfOneCaller, ran);
        Assert.Equal(result.Operations, result.PerSecond * result.Elapsed.TotalSeconds, tolerance: 0.001);
        Assert.InRange(result.P50Milliseconds, double.Epsilon, result.P99Milliseconds);
    }

    [Theory]
    [InlineData(0.5, 500)]
    [InlineData(0.99, 990)]
    [InlineData(1, 1000)]
    public void Percentiles_are_within_the_histograms_precision(double share, double milliseconds)
    {
        var histogram = new LatencyHistogram();
        Enumerable.Range(1, 1000).ToList().ForEach(each => histogram.Record(each * Stopwatch.Frequency / 1000));

        Assert.InRange(histogram.Percentile(share).TotalMilliseconds, milliseconds - 0.001, milliseconds * 1.04);
    }
}
