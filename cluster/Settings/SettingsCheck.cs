using System.Net.Sockets;
using ClusterDb.Replication;
using ClusterDb.Replication.Members;

namespace ClusterDb.Cluster.Settings;

/// <summary>Refuses nonsense before anything is opened, by the name that the setting has in a configuration file.</summary>
internal static class SettingsCheck
{
    private const int MaxMessageBytes = 16 << 20;
    private static readonly TimeSpan Millisecond = TimeSpan.FromMilliseconds(1);
    private static readonly TimeSpan Day = TimeSpan.FromDays(1);

    public static void Check(NodeOptions options)
    {
        Between("memoryBudget", options.MemoryBudgetBytes, StoreOptions.MinMemoryBudgetBytes, 1L << 50);
        Between("logSize", options.LogBytes, 64 << 10, 1L << 40);
        Between("minFree", options.MinFreeBytes, 0, 1L << 50);
        Between("history", options.History, Millisecond, 3650 * Day);
        Between("subscriptionSize", options.SubscriptionBytes, 1, 1L << 50);
        Between("maxConnections", options.MaxConnections, 1, 1_000_000);
        Between("timeout", options.Timeout, Millisecond, Day);
        if (options.Backups is { } backups)
        {
            if (string.IsNullOrWhiteSpace(backups.Folder) || backups.Folder.Contains('\0', StringComparison.Ordinal))
            {
                throw Invalid("Scheduled backups need a folder, 'backup.dir'.");
            }

            ObjectStore.For(backups.Folder, backups.Store).Resolve(backups.Folder);
            _ = backups.KeyFile is null ? null : BackupKey.Read(backups.KeyFile);

            // A hold must last for two intervals.
            var longest = backups.Incrementals > 0 ? PinCommand.LongestHold / 2 : 31 * Day;
            Between("backup.interval", backups.Interval, 100 * Millisecond, longest);
            Between("backup.incrementals", backups.Incrementals, 0, 10_000);
            Between("backup.keep", backups.Keep, 1, 10_000);
        }
    }

    public static void Check(ClusterParams cluster)
    {
        CheckNodes(cluster);
        Between("conn_pool_factor", cluster.ConnPoolFactor, 1, 100);
        Between("sync_msg_objects", cluster.SyncMsgObjects, 1, 1_000_000);
        Between("sync_msg_size", cluster.SyncMsgSize, 0, MaxMessageBytes);
        Between("clusterSendBuf", cluster.ClusterSendBuf, 0, 1 << 30);
        Between("clusterRecvBuf", cluster.ClusterRecvBuf, 0, 1 << 30);
        Between("mode_mask", (int)cluster.ModeMask, 0, (int)(ClusterModes.DebugOutput | ClusterModes.EarlyDataSend));
        Between("electionTimeout", cluster.ElectionTimeout, 100 * Millisecond, TimeSpan.FromMinutes(1));
        Between("rejoinAfter", cluster.RejoinAfter ?? Millisecond, Millisecond, Day);
        if (cluster.Window is { } window)
        {
            Between("window.bsize", window.BSize, 0, IReplica.MaxCommandBytes);
            Between("window.length", window.Length, 0, int.MaxValue);
            Between("window.timeout", window.Timeout, TimeSpan.Zero, TimeSpan.FromMinutes(1));
        }

        var network = cluster.NwParams;
        Between("connectTimeout", network.ConnectTimeout, Millisecond, Day);
        Between("connectInterval", network.ConnectInterval, Millisecond, Day);
        Between("socketSendBuf", network.SocketSendBuf, 0, 1 << 30);
        Between("socketRecvBuf", network.SocketRecvBuf, 0, 1 << 30);
        Between("keepAliveTime", network.KeepAliveTime, Millisecond, Day);
        Between("keepAliveProbes", network.KeepAliveProbes, 1, 10_000);
        if (network.SocketDomain is not (AddressFamily.Unspecified or AddressFamily.InterNetwork
            or AddressFamily.InterNetworkV6 or AddressFamily.Unix))
        {
            throw Invalid($"'socketDomain' must be IPv4, IPv6 or Unix, not {network.SocketDomain}.");
        }
    }

    public static ClusterDbException Invalid(string message) => new(ErrorCode.InvalidSettings, message);

    private static void CheckNodes(ClusterParams cluster)
    {
        if (cluster.Listen is { } listen)
        {
            Address("listen", listen);
        }

        if (cluster.Join is not null || cluster is { Self: not null, Nodes.Count: 0 })
        {
            Between("nodeId", cluster.NodeId, 0, Member.MaxNodeId);
            var self = cluster.Nodes.Count > 0
                ? throw Invalid("Give either 'nodes', to found a cluster, or 'join', but not both.")
                : cluster.Self ?? throw Invalid("'join' needs this node's own 'address'.");
            Between("qrank", self.QRank, 0, Member.MaxRank);
            var own = Address("address", self.Address);
            var seeds = cluster.Join?.Split(',', StringSplitOptions.TrimEntries).Select(seed => Address("join", seed)).ToList();
            if (seeds?.TrueForAll(seed => seed == own) == true)
            {
                throw Invalid($"'join' must name another node than this one, {own}.");
            }

            return;
        }

        if (cluster.Nodes.Count == 0 || cluster.Self is not null)
        {
            throw Invalid(cluster.Self is null
                ? "Give either 'nodes', to found a cluster, or 'join' and 'address'."
                : "'address' and 'qrank' go with 'join'. A founding node takes them from its place in 'nodes'.");
        }

        Between("the number of 'nodes'", cluster.Nodes.Count, 1, Member.MaxNodeId + 1);
        Between("nodeId", cluster.NodeId, 0, cluster.Nodes.Count - 1);
        var seen = new Dictionary<NetworkAddress, int>();
        foreach (var (nodeId, node) in cluster.Nodes.Index())
        {
            if (node.QRank == 0)
            {
                throw Invalid($"'nodes[{nodeId}].qrank' is 0, but a read replica founds no cluster. Start it with 'join'.");
            }

            Between($"nodes[{nodeId}].qrank", node.QRank, 1, Member.MaxRank);
            var address = Address($"nodes[{nodeId}].addr", node.Address);
            if (!seen.TryAdd(address, nodeId))
            {
                throw Invalid($"'nodes' has the address {address} twice, for nodes {seen[address]} and {nodeId}.");
            }
        }
    }

    private static NetworkAddress Address(string name, string text)
    {
        try
        {
            return NetworkAddress.Parse(text);
        }
        catch (FormatException error)
        {
            throw Invalid($"'{name}': {error.Message}");
        }
    }

    private static void Between(string name, long value, long least, long most)
    {
        if (value < least || value > most)
        {
            var quoted = name.Contains('\'', StringComparison.Ordinal) ? name : $"'{name}'";
            throw Invalid($"{quoted} must be between {least} and {most}, not {value}.");
        }
    }

    private static void Between(string name, TimeSpan value, TimeSpan least, TimeSpan most)
    {
        if (value < least || value > most)
        {
            throw Invalid($"'{name}' must be between {least.TotalMilliseconds} and {most.TotalMilliseconds} ms, "
                + $"not {value.TotalMilliseconds} ms.");
        }
    }
}
