using ClusterDb.Cluster.Observing;
using OpenTelemetry;
using OpenTelemetry.Exporter;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace ClusterDb.Node.Monitoring;

/// <summary>OpenTelemetry's SDK. No other type names it, so it is loaded only if this one is used.</summary>
internal sealed class OtlpExport(TracerProvider? traces, MeterProvider? metrics) : IDisposable
{
    private const int LastWordsMs = 2000;

    public static IDisposable Start(OtlpRequest wanted, ClusterParams cluster)
    {
        try
        {
            return Build(wanted, cluster);
        }
        catch (ArgumentException error)
        {
            // That is how the SDK meets a variable of its own that it cannot use, such as a header without '='.
            throw new WrongCallException($"An OTEL_ variable cannot be used: {error.Message.Split('\n')[0].TrimEnd()}");
        }
    }

    /// <summary>Sends what is left. A collector that is down holds up the node's stop for a moment only.</summary>
    public void Dispose() => Task.WaitAll(
        [Task.Run(() => traces?.Shutdown(LastWordsMs)), Task.Run(() => metrics?.Shutdown(LastWordsMs))], LastWordsMs);

    private static OtlpExport Build(OtlpRequest wanted, ClusterParams cluster)
    {
        var address = (cluster.Self ?? cluster.Nodes[cluster.NodeId]).Address;
        var resource = ResourceBuilder.CreateEmpty()
            .AddService("clusterdb", serviceInstanceId: address)
            .AddAttributes([new(NodeMeter.NodeIdAttribute, cluster.NodeId)])
            .AddTelemetrySdk()
            .AddEnvironmentVariableDetector();
        string[] names = [NodeMeter.Name, Telemetry.Name];
        return new OtlpExport(
            wanted.Traces
                ? Sdk.CreateTracerProviderBuilder().SetResourceBuilder(resource).AddSource(names)
                    .AddOtlpExporter(exporter => Heed("TRACES", exporter)).Build()
                : null,
            wanted.Metrics
                ? Sdk.CreateMeterProviderBuilder().SetResourceBuilder(resource).AddMeter(names)
                    .AddOtlpExporter(exporter => Heed("METRICS", exporter)).Build()
                : null);
    }

    /// <summary>An exporter that is added by itself reads the general variables, but not those of its own signal.</summary>
    private static void Heed(string signal, OtlpExporterOptions exporter)
    {
        if (Get("PROTOCOL") is { } protocol)
        {
            var isGrpc = protocol.Equals("grpc", StringComparison.OrdinalIgnoreCase);
            exporter.Protocol = isGrpc ? OtlpExportProtocol.Grpc : OtlpExportProtocol.HttpProtobuf;
        }

        if (Get("ENDPOINT") is { } endpoint)
        {
            exporter.Endpoint = new Uri(endpoint);
        }

        exporter.Headers = Get("HEADERS") ?? exporter.Headers;
        exporter.TimeoutMilliseconds = int.TryParse(Get("TIMEOUT"), out var ms) && ms > 0 ? ms : exporter.TimeoutMilliseconds;

        string? Get(string name) =>
            Environment.GetEnvironmentVariable($"OTEL_EXPORTER_OTLP_{signal}_{name}")?.Trim() is { Length: > 0 } set ? set : null;
    }
}
