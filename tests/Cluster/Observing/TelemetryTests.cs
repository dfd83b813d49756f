using System.Collections.Concurrent;
using System.Diagnostics;
using System.Diagnostics.Metrics;

namespace ClusterDb.Cluster.Tests;

public sealed class TelemetryTests
{
    [Fact]
    public async Task One_trace_follows_a_commit_through_a_follower_to_the_leaders_apply()
    {
        await using var cluster = await new TestCluster(1, 1, 1).StartAllAsync();
        var leader = await cluster.LeaderAsync();
        var follower = (leader + 1) % 3;
        await using var database = await Database.ConnectAsync($"{cluster.Nodes[follower].Address},discover_nodes=false");
        var items = await database.CreateTableAsync<Item>("items");
        var spans = new ConcurrentQueue<Activity>();
        using var root = new Activity("test").Start();

        // Only this trace is sampled, so the other tests in this process stay untraced.
        using var listener = new ActivityListener
        {
            ShouldListenTo = source => source.Name.StartsWith("ClusterDb.", StringComparison.Ordinal),
            Sample = (ref options) => options.Parent.TraceId == root.TraceId
                ? ActivitySamplingResult.AllDataAndRecorded
                : ActivitySamplingResult.None,
            ActivityStopped = spans.Enqueue,
        };
        ActivitySource.AddActivityListener(listener);
        await items.PutAsync(new Item(1, "traced"));

        Activity Parent(Activity child) => spans.Append(root).Single(span => span.SpanId == child.ParentSpanId);
        string Describe(Activity span) => $"{span.OperationName}@{span.GetTagItem("clusterdb.node.id")}";
        string[] expected =
        [
            "test@ > commit@", $"commit@ > submit@{follower}", $"submit@{follower} > forward@{follower}",
            $"forward@{follower} > lead@{leader}", $"lead@{leader} > replicate@{leader}", $"lead@{leader} > apply@{leader}",
        ];
        Assert.Empty(expected.Except(spans.Select(span => $"{Describe(Parent(span))} > {Describe(span)}")));
        Assert.All(spans, span => Assert.Equal(root.TraceId, span.TraceId));
    }

    [Fact]
    public void An_untraced_command_carries_nothing_more_and_a_bad_parent_is_dropped()
    {
        var (bare, parent) = (new SubmitRequest(new byte[] { 7 }), $"00-{new string('a', 32)}-{new string('b', 16)}-01");
        string? Sent(string traceParent) =>
            Wire.Decode<SubmitRequest>(Wire.Encode(bare with { TraceParent = traceParent })).TraceParent;

        Assert.Equal("91C40107", Convert.ToHexString(Wire.Encode(bare).Span));
        Assert.Equal(parent, Sent(parent));
        Assert.Null(Sent(new string('x', 100_000)));
    }

    [Fact]
    public async Task Nodes_in_one_process_are_measured_apart_and_a_listener_that_throws_harms_none()
    {
        await using var cluster = await new TestCluster(1, 1).StartAllAsync();
        var (values, meters) = (new Dictionary<string, long>(), cluster.Running.Select(node => node.Meter.Meter).ToList());
        using var listener = new MeterListener();
        listener.InstrumentPublished = (instrument, _) =>
        {
            if (meters.Contains(instrument.Meter))
            {
                listener.EnableMeasurementEvents(instrument);
            }
        };
        listener.SetMeasurementEventCallback<long>(
            (instrument, value, tags, _) => values[$"{instrument.Name}@{tags[0].Value}"] = value);
        listener.SetMeasurementEventCallback<double>((_, _, _, _) => throw new InvalidOperationException());
        listener.Start();

        var items = await cluster[1].Database.CreateTableAsync<Item>("items");
        using var loser = cluster[1].Database.BeginWrite();
        await loser.GetAsync(items, 1);
        loser.Put(items, new Item(1, "late"));
        await items.PutAsync(new Item(1, "early"));
        await Assert.ThrowsAsync<ClusterDbException>(async () => await loser.CommitAsync());
        await Assert.ThrowsAsync<ClusterDbException>(async () => await items.InsertAsync(new Item(1, "again")));
        listener.RecordObservableInstruments();

        string[] names = ["commits@1", "conflicts@1", "refusals@1", "commits@0", "conflicts@0"];
        Assert.Equal([1, 1, 1, 0, 0], names.Select(name => values[$"clusterdb.{name}"]));
        Assert.Equal(1, values["clusterdb.is_leader@0"] + values["clusterdb.is_leader@1"]);
    }
}
