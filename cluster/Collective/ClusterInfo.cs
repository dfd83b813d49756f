namespace ClusterDb;

/// <summary>A node's counts since it started.</summary>
public sealed record ClusterInfo
{
    internal ClusterInfo(
        long commits, long rollbacks, long bytesSent, long bytesReceived, IReadOnlyList<ClusterNodeInfo> activeNodes) =>
        (Commits, Rollbacks, BytesSent, BytesReceived, ActiveNodes) =
            (commits, rollbacks, bytesSent, bytesReceived, activeNodes);

    /// <summary>Transactions sent to this node, by its own process or by clients, that took effect.</summary>
    public long Commits { get; }

    /// <summary>Those that the cluster turned down, as for a conflict. Each run of a delegate counts.</summary>
    public long Rollbacks { get; }

    /// <summary>To peers and SDK clients, framing included.</summary>
    public long BytesSent { get; }

    /// <summary>From peers and SDK clients, framing included.</summary>
    public long BytesReceived { get; }

    /// <summary>The members that this node is connected to now, and itself.</summary>
    public IReadOnlyList<ClusterNodeInfo> ActiveNodes { get; }
}
