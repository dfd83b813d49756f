using ClusterDb.Cluster.Access;
using ClusterDb.Cluster.Observing;
using ClusterDb.Cluster.Serving;
using ClusterDb.Replication;

namespace ClusterDb.Cluster.Settings;

/// <summary>The users' settings, checked and dealt out to the layers.</summary>
/// <param name="Listen">Null for a lone node that opens no port.</param>
/// <param name="Replica">For replication, and through it the transport.</param>
/// <param name="Store">For storage.</param>
/// <param name="Serving">For serving data.</param>
internal sealed record NodeSettings(
    NetworkAddress? Listen, ReplicaOptions Replica, StoreOptions Store, DataServiceOptions Serving)
{
    /// <summary>Whether the node's connections, HTTP included, use TLS.</summary>
    public bool HasTls => Replica.Transport.Tls is not null;

    public TransportOptions Transport => Replica.Transport;

    public long MinFreeBytes => Replica.MinFreeBytes;

    /// <summary>Whether the owner has let other machines in without TLS and access control.</summary>
    public bool IsInsecure { get; init; }

    /// <summary>The logger of every layer.</summary>
    public required EventLog Events { get; init; }

    /// <exception cref="ClusterDbException">A setting makes no sense.</exception>
    public static NodeSettings From(ClusterParams? cluster, NodeOptions options)
    {
        SettingsCheck.Check(options);
        var events = new EventLog(options.LoggerFactory.CreateLogger("ClusterDb.Node"));
        var replica = new ReplicaOptions
        {
            NodeId = cluster?.NodeId ?? 0,
            Founders = [new Founder("", Rank: 1)],
            CommandVersion = options.SupportedVersion,
            LogBytes = options.LogBytes,
            MinFreeBytes = options.MinFreeBytes,
            Logger = events,
            Faults = options.ReplicaFaults,
        };
        if (cluster is not null)
        {
            SettingsCheck.Check(cluster);
            replica = InCluster(replica, cluster, options);
            var exposure = new Exposure(
                replica.Transport.Tls is not null, cluster.AdminTokenFile is not null, cluster.Insecure, replica.Logger);
            replica = replica with { Transport = replica.Transport with { BeforeBind = exposure.Check } };
        }

        return new NodeSettings(
            cluster is null ? null : NetworkAddress.Parse(cluster.Listen ?? replica.Address),
            replica,
            new StoreOptions
            {
                MemoryBudgetBytes = options.MemoryBudgetBytes,
                MinFreeBytes = options.MinFreeBytes,
                Faults = options.StoreFaults,
            },
            new DataServiceOptions
            {
                Limits = options.Limits,
                History = options.History,
                SubscriptionBytes = options.SubscriptionBytes,
                Time = options.Time,
                Faults = options.StoreFaults,
                NodeId = replica.NodeId,
                Logger = events,
            })
        {
            Events = events,
            IsInsecure = cluster is { Insecure: true },
        };
    }

    public NodeSettings MeasuredBy(NodeMeter meter) =>
        this with { Replica = Replica with { Metrics = meter.Replica }, Serving = Serving with { Meter = meter } };

    public NodeSettings GuardedBy(AdminTokens tokens) => this with { Replica = Replica with { PeerKeys = () => tokens.Hashes } };

    private static ReplicaOptions InCluster(ReplicaOptions lone, ClusterParams cluster, NodeOptions options)
    {
        var (self, network) = (cluster.Self ?? cluster.Nodes[cluster.NodeId], cluster.NwParams);
        return lone with
        {
            Address = self.Address,
            Rank = self.QRank,
            Founders = [.. cluster.Nodes.Select(node => new Founder(node.Address, node.QRank))],
            Seeds = cluster.Join?.Split(',', StringSplitOptions.TrimEntries) ?? [],
            MayFound = cluster.MayFound,
            RejoinAfter = cluster.RejoinAfter,
            ElectionTimeout = cluster.ElectionTimeout,
            Window = cluster.Window is { } window ? new WindowLimits(window.BSize, window.Length, window.Timeout) : null,
            MessageEntries = cluster.SyncMsgObjects,
            MessageBytes = cluster.SyncMsgSize > 0 ? cluster.SyncMsgSize : lone.MessageBytes,
            ForwardPoolSize = Math.Max(1, options.MaxConnections * cluster.ConnPoolFactor / 100),
            EarlySend = cluster.ModeMask.HasFlag(ClusterModes.EarlyDataSend),
            Trace = cluster.ModeMask.HasFlag(ClusterModes.DebugOutput),
            Transport = new TransportOptions
            {
                ConnectTimeout = network.ConnectTimeout,
                ConnectInterval = network.ConnectInterval,
                KeepAliveTime = network.KeepAliveTime,
                KeepAliveProbes = network.KeepAliveProbes,
                SocketSendBuffer = network.SocketSendBuf,
                SocketReceiveBuffer = network.SocketRecvBuf,
                AddressFamily = network.SocketDomain,
                SendBuffer = cluster.ClusterSendBuf,
                ReceiveBuffer = cluster.ClusterRecvBuf,
                MaxConnections = options.MaxConnections,
                Logger = lone.Logger,
                Tls = network.SslParams is { } ssl
                    ? TlsSetup.Checked(() => new TlsContext(ssl, NetworkAddress.Parse(self.Address), lone.Logger))
                    : null,
            },
        };
    }
}
