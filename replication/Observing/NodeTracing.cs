using System.Diagnostics;

namespace ClusterDb.Replication.Observing;

/// <summary>A node's spans. Each continues a trace that came with a command, so an untraced command has none.</summary>
internal static class NodeTracing
{
    public const string Name = "ClusterDb.Node";
    public const string NodeTag = "clusterdb.node.id";

    public static ActivitySource Source { get; } = new(Name);

    /// <summary>Null if the parent is missing or malformed, or nobody listens.</summary>
    public static Activity? Continue(string? traceParent, string name, ActivityKind kind, int nodeId) =>
        traceParent is not null && Source.HasListeners()
        && ActivityContext.TryParse(traceParent, traceState: null, isRemote: kind == ActivityKind.Server, out var parent)
            ? Source.StartActivity(name, kind, parent)?.SetTag(NodeTag, nodeId)
            : null;
}
