using ClusterDb.Cluster.Observing;
using Microsoft.Extensions.Logging;

namespace ClusterDb.Http.Monitoring;

/// <summary>What the HTTP server keeps for <c>/metrics</c> and the status page.</summary>
internal sealed class NodeMonitor : IDisposable
{
    public NodeMonitor(ClusterNode node, ILogger logger)
    {
        Metrics = new MetricStore(node.Meter.Meter);
        Trend = new Trend(node, Metrics, logger.SamplingFailed);
        Tables = new TableSizes(node);
    }

    public MetricStore Metrics { get; }

    public Trend Trend { get; }

    public TableSizes Tables { get; }

    public void Dispose()
    {
        Trend.Dispose();
        Metrics.Dispose();
    }
}
