using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace ClusterDb.ProgramTests;

public sealed partial class MetricsTests(SharedCluster cluster)
{
    private static readonly string Alerts = Path.Combine(Repository.Root, "helm", "clusterdb", "files", "alerts.yaml");

    [Fact]
    public async Task Metrics_pass_promtool_and_count_what_happened()
    {
        var node = await cluster.FollowerAsync();
        var rows = await node.Http.CreateTableAsync("measured", "id:int64", "id");
        var before = await node.Http.GetAsync("/metrics");
        await node.Http.PostAsync(rows, new { id = 1 });
        (await node.Http.GetAsync($"{rows}/1")).Json();
        var after = await node.Http.GetAsync("/metrics");

        string[] risen =
        [
            "commits_total", "commit_duration_seconds_count", "commit_duration_seconds_sum", "read_duration_seconds_count",
            "log_sync_duration_seconds_count", "version", "network_sent_bytes_total",
        ];
        Assert.All(risen, name => Assert.True(Value(after, name) > Value(before, name), name));
        string[] positive =
        [
            "has_quorum", "elections_total", "pool_connections", "batch_size_count", "history_versions", "log_size_bytes",
            "store_size_bytes", "disk_free_bytes",
        ];
        Assert.All(positive, name => Assert.True(Value(after, name) > 0, name));
        Assert.Equal(2, after.Lines().Count(line => line.StartsWith("clusterdb_peer_lag{", StringComparison.Ordinal)));
        Assert.Equal("text/plain", after.ContentType);
        await PromtoolAsync(after.Body, "check", "metrics");
    }

    [Fact]
    public async Task The_alerts_and_the_manual_name_the_metrics_that_exist()
    {
        var page = (await (await cluster.FollowerAsync()).Http.GetAsync("/metrics")).Body;
        var served = NamesIn(page);
        var manual = NamesIn(await File.ReadAllTextAsync(Path.Combine(Repository.Root, "docs", "monitoring.md")));

        Assert.Empty(NamesIn(await File.ReadAllTextAsync(Alerts)).Except(served));
        Assert.Empty(manual.Except(served));
        Assert.Empty(NamesIn(string.Join(' ', page.Split('\n').Where(line => line.StartsWith('#')))).Except(manual));
    }

    [Fact]
    public async Task Each_alert_fires_for_its_trouble_and_none_for_a_restart()
    {
        var cases = Path.Combine(Repository.Root, "tests", "Program", "Monitoring", "alert-cases.yaml");
        await PromtoolAsync("", "check", "rules", Alerts);
        await PromtoolAsync("", "test", "rules", cases);
    }

    [Fact]
    public void Quantiles_lie_in_the_bucket_that_holds_them()
    {
        var buckets = new Buckets([1, 2, 4]);
        Assert.Null(buckets.Quantile(buckets.Counts(), 0.5));

        Array.ForEach<double>([1, 1.5, 2, 3, 100], buckets.Add);

        Assert.Equal([1, 2, 1, 1], buckets.Counts());
        Assert.Equal(107.5, buckets.Sum);
        Assert.Equal(1.75, buckets.Quantile(buckets.Counts(), 0.5));
        Assert.Equal(4, buckets.Quantile(buckets.Counts(), 0.99));
    }

    private static double Value(Reply page, string name) => double.Parse(
        page.Lines().Single(line => line.StartsWith($"clusterdb_{name}{{", StringComparison.Ordinal)).Split(' ')[^1],
        CultureInfo.InvariantCulture);

    private static HashSet<string> NamesIn(string text) => [.. MetricName().Matches(text).Select(match => match.Value)];

    private static async Task PromtoolAsync(string input, params string[] arguments)
    {
        using var tool = new RunningProgram(RunningProgram.StartInfo(Installed.PathOf("promtool"), arguments));
        var ended = await tool.FeedAsync(Encoding.UTF8.GetBytes(input));
        Assert.True(ended.ExitCode == 0, string.Join('\n', [.. ended.Output, .. ended.Errors]));
    }

    [GeneratedRegex(@"\bclusterdb_\w+")]
    private static partial Regex MetricName();
}
