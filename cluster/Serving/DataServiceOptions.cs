using ClusterDb.Cluster.Observing;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace ClusterDb.Cluster.Serving;

/// <summary>A node's own settings for serving. Nodes may differ in them without diverging.</summary>
internal sealed record DataServiceOptions
{
    public DataLimits Limits { get; init; } = DataLimits.Default;

    /// <summary>
    /// How long a version stays readable once a newer one exists, and outcomes are kept. The leader's setting rules.
    /// </summary>
    public TimeSpan History
    {
        get;
        init
        {
            ArgumentOutOfRangeException.ThrowIfLessThanOrEqual(value, TimeSpan.Zero, nameof(History));
            field = value;
        }
    } = TimeSpan.FromMinutes(10);

    /// <inheritdoc cref="NodeOptions.SubscriptionBytes"/>
    public long SubscriptionBytes { get; init; } = long.MaxValue;

    public StoreFaults Faults { get; init; }

    public TimeProvider Time { get; init; } = TimeProvider.System;

    public Collective.CommitCounter Outcomes { get; } = new();

    public Coordination.Tally Tally { get; } = new();

    public int NodeId { get; init; }

    public NodeMeter? Meter { get; init; }

    public ILogger Logger { get; init; } = NullLogger.Instance;
}
