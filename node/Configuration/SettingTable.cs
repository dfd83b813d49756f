using ClusterDb.Node.Serving;
using static ClusterDb.Http.Text.Quantities;

namespace ClusterDb.Node.Configuration;

/// <summary>Every setting of <c>serve</c>. Flags, variables, file keys and help all come from here.</summary>
internal static class SettingTable
{
    public static IReadOnlyList<Setting> All { get; } =
    [
        .. Identity(), .. Access(), .. Resources(), .. Backups(), .. Replication(), .. Network(),
        .. TlsSettings.All, TlsSettings.Whole, .. Unsupported(),
    ];

    private static Setting[] Identity() =>
    [
        Setting.Of("data", "data", Words.Folder, "The folder for this node's files. Required.",
            s => s.Data, (s, v) => s with { Data = v }),
        Setting.Of("node-id", "nodeId", Count, "This node's place in --nodes, from 0; with --join, a free id.",
            s => s.NodeId ?? 0, (s, v) => s with { NodeId = v }),
        Cluster("nodes", "nodes", NodeList.Syntax, "The founding nodes, the same on each of them.",
            c => c.Nodes, (c, v) => c with { Nodes = v }),
        Cluster("join", "join", Words.Addresses, "Instead of --nodes: nodes of a running cluster to join.",
            c => c.Join, (c, v) => c with { Join = v }),
        Setting.Of("address", "address", Words.Address,
            $"Without --nodes: where others reach this node. A lone node takes {ServeSettings.DefaultAddress}.",
            s => s.Address, (s, v) => s with { Address = v }),
        Setting.Of("qrank", "qrank", Count, "Without --nodes: this node's weight in a quorum; 0 joins as a read replica.",
            s => s.QRank ?? 1, (s, v) => s with { QRank = v }),
        Cluster("may-found", "mayFound", Words.Truth, "Whether an empty node may found a cluster, rather than only join one.",
            c => c.MayFound, (c, v) => c with { MayFound = v }),
        Cluster("rejoin-after", "rejoinAfter", Duration, "A removed node joins again after this wait; with 0 it stops.",
            c => c.RejoinAfter ?? default, (c, v) => c with { RejoinAfter = v == default ? null : v }),
        Cluster("listen", "listen", Words.Address, "Where to listen, if not on the node's address.",
            c => c.Listen, (c, v) => c with { Listen = v }),
        Setting.Of("http", "http", Words.Address with { Placeholder = "ADDR|off" },
            "Where to serve HTTP. One port above the node's unless set.",
            s => s.Http, (s, v) => s with { Http = v }),
        Setting.Of("log-level", "logLevel", Words.Level, "The least that is logged.",
            s => s.LogLevel, (s, v) => s with { LogLevel = v }),
        Setting.Of("log-format", "logFormat", Words.OneOf(("text", LogFormat.Text), ("json", LogFormat.Json)),
            "How each line of the log is written.", s => s.LogFormat, (s, v) => s with { LogFormat = v }),
    ];

    private static Setting[] Access() =>
    [
        Cluster("admin-token-file", "adminTokenFile", Words.File,
            "Turns access control on. The token in this file has all rights, even without a quorum.",
            c => c.AdminTokenFile, (c, v) => c with { AdminTokenFile = v }),
        Cluster("insecure", "insecure", Words.Truth, "Listen beyond this machine even without TLS and access control.",
            c => c.Insecure, (c, v) => c with { Insecure = v }) with { IsSwitch = true },
        Setting.Of("http-hosts", "httpHosts", Words.Addresses with { Placeholder = "NAME,..." },
            "Without access control: further host names to answer HTTP as, or * for any.",
            s => s.HttpHosts, (s, v) => s with { HttpHosts = v }),
    ];

    private static Setting[] Resources() =>
    [
        Node("memory-budget", "memoryBudget", Size, "Memory for the cache and write buffers.",
            o => o.MemoryBudgetBytes, (o, v) => o with { MemoryBudgetBytes = v }),
        Node("log-size", "logSize", Size, "About how much Raft log is kept.", o => o.LogBytes, (o, v) => o with { LogBytes = v }),
        Node("min-free", "minFree", Size, "Refuse writes while the disk has less free; 0 is automatic.",
            o => o.MinFreeBytes, (o, v) => o with { MinFreeBytes = v }),
        Node("history", "history", Duration, "How long old versions are kept.", o => o.History, (o, v) => o with { History = v }),
        Node("subscription-size", "subscriptionSize", Size, "How much more history a subscription may keep before it lapses.",
            o => o.SubscriptionBytes, (o, v) => o with { SubscriptionBytes = v }),
        Node("max-connections", "maxConnections", Count, "The most client connections, for the SDK and for HTTP each.",
            o => o.MaxConnections, (o, v) => o with { MaxConnections = v }),
        Node("timeout", "timeout", Duration, "The deadline of each database call that an HTTP request makes.",
            o => o.Timeout, (o, v) => o with { Timeout = v }),
        Limit("max-key-size", "maxKeySize", DataLimits.KeyBytesCeiling, "The longest key.",
            l => l.MaxKeyBytes, (l, v) => l with { MaxKeyBytes = v }),
        Limit("max-row-size", "maxRowSize", DataLimits.RowBytesCeiling, "The longest row.",
            l => l.MaxRowBytes, (l, v) => l with { MaxRowBytes = v }),
        Limit("max-transaction-size", "maxTransactionSize", DataLimits.TransactionBytesCeiling,
            "The largest transaction, and HTTP body.",
            l => l.MaxTransactionBytes, (l, v) => l with { MaxTransactionBytes = v }),
    ];

    private static Setting[] Backups() =>
    [
        Schedule("dir", Words.Folder, "Take backups into this folder, or into s3://bucket/prefix, on a schedule.",
            b => b.Folder, (b, v) => b with { Folder = v!, Store = Backup.BackupFlags.StoreFor(v!) }),
        Schedule("key-file", Words.File, "Encrypt them with the key in this file: 32 random bytes in base64.",
            b => b.KeyFile, (b, v) => b with { KeyFile = v }, key: "keyFile"),
        Schedule("interval", Duration, "The time from one scheduled backup to the next.",
            b => b.Interval, (b, v) => b with { Interval = v }),
        Schedule("incrementals", Count, "How many incremental backups follow each full one.",
            b => b.Incrementals, (b, v) => b with { Incrementals = v }),
        Schedule("keep", Count, "How many full backups are kept, each with its incremental ones.",
            b => b.Keep, (b, v) => b with { Keep = v }),
    ];

    private static Setting[] Replication() =>
    [
        Cluster("election-timeout", "electionTimeout", Duration, "How long a silent leader is given.",
            c => c.ElectionTimeout, (c, v) => c with { ElectionTimeout = v }),
        Window("window-bsize", "window.bsize", SmallSize, "A batch of commits closes at this size; 0 is automatic.",
            w => w.BSize, (w, v) => w with { BSize = v }),
        Window("window-length", "window.length", Count, "A batch closes at this many commits; 0 is no limit.",
            w => w.Length, (w, v) => w with { Length = v }),
        Window("window-timeout", "window.timeout", Duration,
            "A batch closes after this wait. With no window setting, nothing waits.",
            w => w.Timeout, (w, v) => w with { Timeout = v }),
        Cluster("conn-pool-factor", "conn_pool_factor", Count,
            "The most connections to the leader, in percent of --max-connections.",
            c => c.ConnPoolFactor, (c, v) => c with { ConnPoolFactor = v }),
        Cluster("sync-msg-objects", "sync_msg_objects", Count, "The most log entries in one message to a follower.",
            c => c.SyncMsgObjects, (c, v) => c with { SyncMsgObjects = v }),
        Cluster("sync-msg-size", "sync_msg_size", SmallSize, "The most bytes in one message to a follower; 0 is automatic.",
            c => c.SyncMsgSize, (c, v) => c with { SyncMsgSize = v }),
        Cluster("cluster-send-buf", "clusterSendBuf", SmallSize,
            "Unsent bytes per connection at which senders wait; 0 is automatic.",
            c => c.ClusterSendBuf, (c, v) => c with { ClusterSendBuf = v }),
        Cluster("cluster-recv-buf", "clusterRecvBuf", SmallSize,
            "Bytes in hand per connection at which reading waits; 0 is automatic.",
            c => c.ClusterRecvBuf, (c, v) => c with { ClusterRecvBuf = v }),
        Cluster("mode-mask", "mode_mask", Words.Modes, "Any of debug_output (1) and early_data_send (2), or none.",
            c => c.ModeMask, (c, v) => c with { ModeMask = v }),
    ];

    private static Setting[] Network() =>
    [
        Socket("connect-timeout", "connectTimeout", Duration, "The limit of one attempt to connect.",
            n => n.ConnectTimeout, (n, v) => n with { ConnectTimeout = v }),
        Socket("connect-interval", "connectInterval", Duration, "The pause between attempts to connect.",
            n => n.ConnectInterval, (n, v) => n with { ConnectInterval = v }),
        Socket("socket-send-buf", "socketSendBuf", SmallSize, "The socket's send buffer; 0 leaves it to the system.",
            n => n.SocketSendBuf, (n, v) => n with { SocketSendBuf = v }),
        Socket("socket-recv-buf", "socketRecvBuf", SmallSize, "The socket's receive buffer; 0 leaves it to the system.",
            n => n.SocketRecvBuf, (n, v) => n with { SocketRecvBuf = v }),
        Socket("socket-domain", "socketDomain", Words.Domain, "Use only addresses of this family.",
            n => n.SocketDomain, (n, v) => n with { SocketDomain = v }),
        Socket("keep-alive-time", "keepAliveTime", Duration, "The pause between probes on a quiet connection.",
            n => n.KeepAliveTime, (n, v) => n with { KeepAliveTime = v }),
        Socket("keep-alive-probes", "keepAliveProbes", Count, "A peer silent for this many probes is disconnected.",
            n => n.KeepAliveProbes, (n, v) => n with { KeepAliveProbes = v }),
    ];

    private static Setting[] Unsupported() =>
    [
        new("nwtype", "nwtype", Help: null, (s, given) =>
            Words.OneOf(("tcp", false), ("mpi", true)).Read(given) ? throw NoMpi(given) : s),
        new("mpi-cluster", "MPICluster", Help: null, (s, given) => Words.Truth.Read(given) ? throw NoMpi(given) : s),
    ];

    private static WrongCallException NoMpi(Given given) =>
        new($"{given.Source} asks for MPI, but only TCP is supported.");

    private static Setting Cluster<T>(
        string name, string key, Syntax<T> syntax, string help,
        Func<ClusterParams, T> get, Func<ClusterParams, T, ClusterParams> set) =>
        Setting.Of(name, key, syntax, help, s => get(s.Cluster), (s, v) => s with { Cluster = set(s.Cluster, v) });

    private static Setting Node<T>(
        string name, string key, Syntax<T> syntax, string help,
        Func<NodeOptions, T> get, Func<NodeOptions, T, NodeOptions> set) =>
        Setting.Of(name, key, syntax, help, s => get(s.Options), (s, v) => s with { Options = set(s.Options, v) });

    private static Setting Schedule<T>(
        string name, Syntax<T> syntax, string help, Func<BackupSchedule, T> get, Func<BackupSchedule, T, BackupSchedule> set,
        string? key = null) =>
        Node($"backup-{name}", $"backup.{key ?? name}", syntax, help,
            o => get(o.Backups ?? new()), (o, v) => o with { Backups = set(o.Backups ?? new(), v) });

    private static Setting Window<T>(
        string name, string key, Syntax<T> syntax, string help,
        Func<ClusterWindow, T> get, Func<ClusterWindow, T, ClusterWindow> set) =>
        Cluster(name, key, syntax, help, c => get(c.Window ?? new()), (c, v) => c with { Window = set(c.Window ?? new(), v) });

    private static Setting Socket<T>(
        string name, string key, Syntax<T> syntax, string help,
        Func<NetworkParams, T> get, Func<NetworkParams, T, NetworkParams> set) =>
        Cluster(name, $"nwparams.{key}", syntax, help, c => get(c.NwParams), (c, v) => c with { NwParams = set(c.NwParams, v) });

    private static Setting Limit(
        string name, string key, int ceiling, string help, Func<DataLimits, int> get, Func<DataLimits, int, DataLimits> set)
    {
        return Node(
            name, key, SmallSize with { Read = Read }, help, o => get(o.Limits), (o, v) => o with { Limits = set(o.Limits, v) });

        int Read(Given given) =>
            Size.Read(given) is > 0 and var bytes && bytes <= ceiling
                ? (int)bytes
                : throw given.Refuse($"a size from 1 to {Size.Write(ceiling)}");
    }
}
