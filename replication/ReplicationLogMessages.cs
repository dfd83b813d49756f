using ClusterDb.Replication.Messages;
using Microsoft.Extensions.Logging;

namespace ClusterDb.Replication;

internal static partial class ReplicationLogMessages
{
    public const int TraceId = 214;
    public const int ProgressId = 230;

    /// <summary>Logged whatever the level, since the node's event handler may want it where the log does not.</summary>
    [LoggerMessage(ProgressId, LogLevel.Debug, "{Operation}: {Done} of {Total}", SkipEnabledCheck = true)]
    public static partial void Progress(this ILogger logger, string operation, long done, long total);

    [LoggerMessage(200, LogLevel.Information, "Node {NodeId} belongs to cluster {ClusterId}")]
    public static partial void Formed(this ILogger logger, int nodeId, Guid clusterId);

    [LoggerMessage(201, LogLevel.Warning, "{Reason}")]
    public static partial void StillWaiting(this ILogger logger, string reason);

    [LoggerMessage(202, LogLevel.Warning, "Cannot use node {NodeId}: {Reason}")]
    public static partial void PeerRefused(this ILogger logger, int nodeId, string reason);

    [LoggerMessage(203, LogLevel.Information, "Node {NodeId} leads in term {Term}")]
    public static partial void LeaderChanged(this ILogger logger, int nodeId, long term);

    [LoggerMessage(204, LogLevel.Warning, "Node {NodeId} at {Address} is disconnected")]
    public static partial void Disconnected(this ILogger logger, int nodeId, string address);

    [LoggerMessage(205, LogLevel.Information, "Node {NodeId} at {Address} is connected")]
    public static partial void Connected(this ILogger logger, int nodeId, string address);

    [LoggerMessage(206, LogLevel.Warning, "{Reason}")]
    public static partial void QuorumLost(this ILogger logger, string reason);

    [LoggerMessage(207, LogLevel.Information, "The quorum is back")]
    public static partial void QuorumRegained(this ILogger logger);

    [LoggerMessage(208, LogLevel.Information, "Giving up the leadership: {Reason}")]
    public static partial void HandingOver(this ILogger logger, string reason);

    [LoggerMessage(209, LogLevel.Information, "Sending node {NodeId} a snapshot of {Bytes} bytes at index {Index}")]
    public static partial void SendingSnapshot(this ILogger logger, int nodeId, long bytes, long index);

    [LoggerMessage(210, LogLevel.Information, "Installed a snapshot at index {Index}")]
    public static partial void InstalledSnapshot(this ILogger logger, long index);

    [LoggerMessage(211, LogLevel.Warning, "Threw away a snapshot: {Reason}")]
    public static partial void BadSnapshot(this ILogger logger, string reason);

    [LoggerMessage(212, LogLevel.Information, "The seats are now {Seats}")]
    public static partial void MembershipChanged(this ILogger logger, string seats);

    [LoggerMessage(213, LogLevel.Warning, "The disk has {FreeBytes} bytes free, below the watermark of {WatermarkBytes}")]
    public static partial void DiskLow(this ILogger logger, long freeBytes, long watermarkBytes);

    [LoggerMessage(TraceId, LogLevel.Information, "Raft {Method} from node {NodeId}: {Request} answered {Reply}")]
    public static partial void Trace(this ILogger logger, PeerMethod method, int nodeId, IPayload request, IPayload reply);

    [LoggerMessage(215, LogLevel.Information, "Receiving the snapshot at index {Index}, from byte {HeldBytes} of {Bytes}")]
    public static partial void ReceivingSnapshot(this ILogger logger, long index, long heldBytes, long bytes);

    [LoggerMessage(216, LogLevel.Error, "{Reason}")]
    public static partial void TwoClusters(this ILogger logger, string reason);
}
