using System.Diagnostics;
using System.Diagnostics.Metrics;
using ClusterDb.Replication.Observing;

namespace ClusterDb.Cluster.Observing;

/// <summary>
/// One node's meter, and the few instruments that are recorded as work is done. The rest are <see cref="NodeGauges"/>.
/// </summary>
internal sealed class NodeMeter : IDisposable
{
    /// <summary>Of the meter, and of the source of a node's spans.</summary>
    public const string Name = NodeTracing.Name;
    public const string NodeIdAttribute = NodeTracing.NodeTag;
    public const string CommitDuration = "clusterdb.commit.duration";
    public const string ReadDuration = "clusterdb.read.duration";
    public const string SyncDuration = "clusterdb.log.sync.duration";

    public NodeMeter(int nodeId, string folder)
    {
        // The folder tells apart nodes of different clusters that share a process and an id.
        Meter = new Meter(new MeterOptions(Name) { Tags = [new("clusterdb.data.folder", folder)] });
        Tag = new("node.id", nodeId);
        Commits = Time(CommitDuration, "From a command's arrival at this node to its outcome.");
        Reads = Time(ReadDuration, "Reads that this node served, with the wait for the leader. A scan counts by the page.");
        Replica = new ReplicaMetrics(
            Time(SyncDuration, "Writing and syncing one batch of the Raft log."),
            Time("clusterdb.apply.duration", "Validating and applying one log entry."),
            Create("clusterdb.batch.size", "{command}", "Commands in one log entry.", Distribution.Counts));
    }

    public static bool IsTraced => NodeTracing.Source.HasListeners();

    public Meter Meter { get; }

    /// <summary>On every measurement, since several nodes may live in one process.</summary>
    public KeyValuePair<string, object?> Tag { get; }

    public Distribution Commits { get; }

    public Distribution Reads { get; }

    public ReplicaMetrics Replica { get; }

    /// <summary>The span of a request that this node serves; null if it is not sampled.</summary>
    public Activity? StartServerSpan(string name, ActivityContext parent) =>
        NodeTracing.Source.StartActivity(name, ActivityKind.Server, parent)?.SetTag(NodeTracing.NodeTag, Tag.Value);

    public void Dispose() => Meter.Dispose();

    private Distribution Time(string name, string description) => Create(name, "s", description, Distribution.Seconds);

    private Distribution Create(string name, string unit, string description, IReadOnlyList<double> bounds) => new(
        Meter.CreateHistogram(
            name, unit, description, tags: null, new InstrumentAdvice<double> { HistogramBucketBoundaries = bounds }),
        Tag);
}
