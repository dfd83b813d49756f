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
            .Lines();

        Assert.Equal(["write4", "transfer2"], lines.Select(line => JsonElement.Parse(line).GetProperty("name").GetString()));
        Assert.DoesNotContain("bench_", (await node.Http.GetAsync("/v1/tables")).Body);
        (await node.RunAsync("bench", "write")).AssertOneLine(2, "There is no case 'write'");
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
