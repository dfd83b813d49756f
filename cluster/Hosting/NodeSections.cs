using Microsoft.Extensions.Configuration;

namespace ClusterDb.Cluster.Hosting;

/// <summary>The keys of an embedded node's configuration, for <see cref="SectionBinder"/>.</summary>
internal static class NodeSections
{
    public static NodeOptions Options(SectionBinder section, NodeOptions defaults) => defaults with
    {
        MemoryBudgetBytes = section.Read(defaults.MemoryBudgetBytes),
        LogBytes = section.Read(defaults.LogBytes),
        MinFreeBytes = section.Read(defaults.MinFreeBytes),
        History = section.Read(defaults.History),
        SubscriptionBytes = section.Read(defaults.SubscriptionBytes),
        Backups = section.Nested(defaults.Backups, Backups),
        Limits = section.Nested(defaults.Limits, Limits),
        MaxConnections = section.Read(defaults.MaxConnections),
        Timeout = section.Read(defaults.Timeout),
        LoggerFactory = section.Read(defaults.LoggerFactory),
        EventCallback = section.Read(defaults.EventCallback),
    };

    public static ClusterParams Cluster(SectionBinder section, ClusterParams defaults) => defaults with
    {
        NodeId = section.Read(defaults.NodeId),
        Nodes = section.Read(defaults.Nodes, list => SectionBinder.ParseList(list, item => Node(item, defaults: null))),
        Join = section.Read(defaults.Join),
        Self = section.Read(defaults.Self, self => Node(self, defaults.Self)),
        MayFound = section.Read(defaults.MayFound),
        RejoinAfter = section.Read(defaults.RejoinAfter),
        Listen = section.Read(defaults.Listen),
        AdminTokenFile = section.Read(defaults.AdminTokenFile),
        Insecure = section.Read(defaults.Insecure),
        Window = section.Nested(defaults.Window, Window),
        ConnPoolFactor = section.Read(defaults.ConnPoolFactor),
        SyncMsgObjects = section.Read(defaults.SyncMsgObjects),
        SyncMsgSize = section.Read(defaults.SyncMsgSize),
        ClusterSendBuf = section.Read(defaults.ClusterSendBuf),
        ClusterRecvBuf = section.Read(defaults.ClusterRecvBuf),
        NwParams = section.Nested(defaults.NwParams, Network),
        NotifyCallback = section.Read(defaults.NotifyCallback),
        QuorumCallback = section.Read(defaults.QuorumCallback),
        ModeMask = section.Read(defaults.ModeMask),
        ElectionTimeout = section.Read(defaults.ElectionTimeout),
    };

    private static BackupSchedule Backups(SectionBinder section, BackupSchedule defaults) => defaults with
    {
        Folder = section.Read(defaults.Folder),
        Store = section.Read(defaults.Store),
        KeyFile = section.Read(defaults.KeyFile),
        Interval = section.Read(defaults.Interval),
        Incrementals = section.Read(defaults.Incrementals),
        Keep = section.Read(defaults.Keep),
    };

    private static DataLimits Limits(SectionBinder section, DataLimits defaults) => defaults with
    {
        MaxKeyBytes = section.Read(defaults.MaxKeyBytes),
        MaxRowBytes = section.Read(defaults.MaxRowBytes),
        MaxTransactionBytes = section.Read(defaults.MaxTransactionBytes),
    };

    private static ClusterWindow Window(SectionBinder section, ClusterWindow defaults) => defaults with
    {
        BSize = section.Read(defaults.BSize),
        Length = section.Read(defaults.Length),
        Timeout = section.Read(defaults.Timeout),
    };

    private static NetworkParams Network(SectionBinder section, NetworkParams defaults) => defaults with
    {
        ConnectTimeout = section.Read(defaults.ConnectTimeout),
        ConnectInterval = section.Read(defaults.ConnectInterval),
        SocketSendBuf = section.Read(defaults.SocketSendBuf),
        SocketRecvBuf = section.Read(defaults.SocketRecvBuf),
        SocketDomain = section.Read(defaults.SocketDomain),
        KeepAliveTime = section.Read(defaults.KeepAliveTime),
        KeepAliveProbes = section.Read(defaults.KeepAliveProbes),
        SslParams = section.Nested(defaults.SslParams, ClientSections.Ssl),
    };

    /// <summary>A node is written as a section, or as just its address.</summary>
    private static ClusterNodeParams Node(IConfigurationSection setting, ClusterNodeParams? defaults)
    {
        if (setting.Value is not null)
        {
            return new(SectionBinder.Parse(setting, ""));
        }

        var address = setting.GetSection(nameof(ClusterNodeParams.Address));
        return SectionBinder.Bind(
            setting,
            defaults ?? (address.Exists() ? new("") : throw SectionBinder.Invalid(address, "is missing.")),
            (section, node) => new(section.Read(node.Address), section.Read(node.QRank)));
    }
}
