using System.Diagnostics;
using System.Text;
using ClusterDb.Node.Monitoring;

namespace ClusterDb.ProgramTests;

public sealed class OtlpTests(SharedCluster cluster)
{
    [Fact]
    public async Task A_node_sends_its_metrics_and_the_trace_of_an_http_commit_where_the_variables_say()
    {
        await using var receiver = new OtlpReceiver();
        await receiver.StartAsync();
        using var node = new NodeProcess
        {
            Variables =
            {
                ["NO_PROXY"] = "127.0.0.1",
                ["no_proxy"] = "127.0.0.1",
                ["OTEL_SERVICE_NAME"] = "ledger-db",
                ["OTEL_EXPORTER_OTLP_ENDPOINT"] = receiver.Grpc,
                ["OTEL_EXPORTER_OTLP_HEADERS"] = "x-key=sesame",
                ["OTEL_EXPORTER_OTLP_METRICS_ENDPOINT"] = $"{receiver.Http}/own/path",
                ["OTEL_EXPORTER_OTLP_METRICS_PROTOCOL"] = "http/protobuf",
                ["OTEL_METRIC_EXPORT_INTERVAL"] = "300",
                ["OTEL_BSP_SCHEDULE_DELAY"] = "100",
            },
        };
        node.Start("--address", node.Address);
        await node.ReadyAsync();
        var rows = await node.Http.CreateTableAsync("traced", "id:string", "id");
        var trace = ActivityTraceId.CreateRandom().ToHexString();

        var parent = $"00-{trace}-0123456789abcdef-01";
        (await node.Http.SendAsync("POST", rows, """{"id":"private"}""", ("traceparent", parent))).Json();
        (await node.Http.SendAsync("GET", $"{rows}/private", null, ("traceparent", "nonsense"))).Json();

        // A span starts with its trace's id, so the id occurs once for each: request, commit, submit, lead, replicate, apply.
        await Wait.UntilAsync(() => receiver.Count("TraceService/Export", Convert.FromHexString(trace)) == 6);
        foreach (var text in (string[])["POST /v1/tables/{table}/rows", "GET /v1/tables/{table}/rows/", "replicate", "ledger-db"])
        {
            await Wait.UntilAsync(() => receiver.Count("TraceService/Export", Encoding.UTF8.GetBytes(text)) > 0, text);
        }

        foreach (var text in (string[])["clusterdb.commit.duration", "clusterdb.has_quorum", "ledger-db"])
        {
            await Wait.UntilAsync(() => receiver.Count("/own/path", Encoding.UTF8.GetBytes(text)) > 0, text);
        }

        Assert.Equal(0, receiver.Count("", "private"u8.ToArray()));
        Assert.Equal(["sesame"], receiver.Keys);
        node.Program.Send(Signal.Terminate);
        Assert.Equal(0, (await node.Program.EndedAsync()).ExitCode);
    }

    [Fact]
    public async Task A_node_that_is_not_asked_to_send_does_not_even_load_the_exporter()
    {
        var loaded = await File.ReadAllTextAsync($"/proc/{(await cluster.FollowerAsync()).Program.Id}/maps");

        Assert.Contains("ClusterDb.Cluster.dll", loaded);
        Assert.DoesNotContain("OpenTelemetry", loaded);
    }

    [Theory]
    [InlineData("", false, false)]
    [InlineData("SERVICE_NAME=db EXPORTER_OTLP_PROTOCOL=grpc EXPORTER_OTLP_ENDPOINT=", false, false)]
    [InlineData("EXPORTER_OTLP_ENDPOINT=http://127.0.0.1:1", true, true)]
    [InlineData("EXPORTER_OTLP_ENDPOINT=http://127.0.0.1:1 SDK_DISABLED=TRUE", false, false)]
    [InlineData("EXPORTER_OTLP_ENDPOINT=http://127.0.0.1:1 TRACES_EXPORTER=none", false, true)]
    [InlineData("EXPORTER_OTLP_TRACES_ENDPOINT=http://127.0.0.1:1", true, false)]
    [InlineData("METRICS_EXPORTER=otlp", false, true)]
    public void Only_an_endpoint_or_an_exporter_asks_for_a_signal(string variables, bool traces, bool metrics) =>
        Assert.Equal(new OtlpRequest(traces, metrics), Read(variables));

    [Theory]
    [InlineData("EXPORTER_OTLP_ENDPOINT=127.0.0.1:1", "OTEL_EXPORTER_OTLP_ENDPOINT must be a URL")]
    [InlineData("TRACES_EXPORTER=zipkin", "OTEL_TRACES_EXPORTER must be otlp or none")]
    [InlineData("TRACES_EXPORTER=otlp EXPORTER_OTLP_PROTOCOL=http/json", "must be grpc or http/protobuf")]
    public void A_variable_that_cannot_be_heeded_is_refused(string variables, string complaint) =>
        Assert.Contains(complaint, Assert.Throws<WrongCallException>(() => Read(variables)).Message);

    [Fact]
    public async Task A_malformed_header_stops_serve_with_one_line_that_does_not_repeat_it()
    {
        using var node = new NodeProcess();
        node.Variables["OTEL_EXPORTER_OTLP_ENDPOINT"] = $"http://{node.Http.Address}";
        node.Variables["OTEL_EXPORTER_OTLP_HEADERS"] = "sesame";

        node.Start("--address", node.Address);

        var ended = await node.Program.EndedAsync();
        ended.AssertOneLine(2, "An OTEL_ variable cannot be used");
        Assert.DoesNotContain("sesame", ended.Errors[0]);
    }

    private static OtlpRequest Read(string variables) => OtlpRequest.Read(
        variables.Split(' ').Select(each => each.Split('=')).ToDictionary(each => $"OTEL_{each[0]}", each => each[^1])
            .GetValueOrDefault);
}
