using System.Diagnostics;
using System.Diagnostics.Metrics;
using Microsoft.Extensions.Logging;

namespace ClusterDb.Client;

/// <summary>All that the SDK logs, traces and counts.</summary>
internal static partial class Telemetry
{
    public const string Name = "ClusterDb.Client";

    private static readonly Meter Meter = new(Name);

    public static ActivitySource Source { get; } = new(Name);

    public static Counter<long> Commits { get; } =
        Meter.CreateCounter<long>("clusterdb.client.commits", description: "Commits that took effect.");

    public static Counter<long> Reruns { get; } =
        Meter.CreateCounter<long>("clusterdb.client.reruns", description: "Transactions run again, mostly after a conflict.");

    public static Counter<long> Resends { get; } =
        Meter.CreateCounter<long>(
            "clusterdb.client.resends", description: "Requests sent again after a node failed to serve them.");

    [LoggerMessage(400, LogLevel.Debug, "A request to {Node} failed: {Reason}")]
    public static partial void AttemptFailed(this ILogger logger, Node node, string reason);

    [LoggerMessage(401, LogLevel.Debug, "Requests now go to the leader, {Node}")]
    public static partial void FollowingLeader(this ILogger logger, Node node);

    [LoggerMessage(410, LogLevel.Warning, "{Choice}")]
    public static partial void OtherClusterListed(this ILogger logger, string choice);
}
