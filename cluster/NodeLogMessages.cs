using Microsoft.Extensions.Logging;

namespace ClusterDb.Cluster;

internal static partial class NodeLogMessages
{
    [LoggerMessage(300, LogLevel.Error, "{Damage} The node's files are set aside in {Folder}, and it rebuilds from its peers")]
    public static partial void Rebuilding(this ILogger logger, string damage, string folder);

    [LoggerMessage(301, LogLevel.Error, "The disk is full, and the node waits for room: {Reason}")]
    public static partial void WaitingForRoom(this ILogger logger, string reason);

    [LoggerMessage(302, LogLevel.Critical, "{Reason}")]
    public static partial void Failed(this ILogger logger, string reason, ClusterDbException failure);

    [LoggerMessage(313, LogLevel.Warning, "{Reason}")]
    public static partial void Rejoining(this ILogger logger, string reason);

    [LoggerMessage(310, LogLevel.Warning, "Other machines can reach {Address}, where the node listens without {Lacking}")]
    public static partial void ListensInsecurely(this ILogger logger, NetworkAddress address, string lacking);

    [LoggerMessage(
        318, LogLevel.Warning,
        "Other users of this machine can read {Paths}. The node cannot change that: it is not the owner, or the file system "
        + "has no permissions")]
    public static partial void FilesExposed(this ILogger logger, string paths);

    [LoggerMessage(311, LogLevel.Information, "The admin tokens in {Path} have changed")]
    public static partial void AdminTokensChanged(this ILogger logger, string path);

    [LoggerMessage(312, LogLevel.Warning, "The admin tokens stay as they were. {Reason}")]
    public static partial void AdminTokensKept(this ILogger logger, string reason);

    [LoggerMessage(320, LogLevel.Warning, "The application's {Callback} threw an exception")]
    public static partial void CallbackFailed(this ILogger logger, string callback, Exception error);

    [LoggerMessage(350, LogLevel.Information, "Backed up version {Version} into {File} ({Bytes} bytes)")]
    public static partial void BackedUp(this ILogger logger, long version, string file, long bytes);

    [LoggerMessage(351, LogLevel.Warning, "The scheduled backup is a full one instead of an incremental one: {Reason}")]
    public static partial void FullBackupInstead(this ILogger logger, string reason);

    [LoggerMessage(352, LogLevel.Error, "The scheduled backup failed, and will be tried again: {Reason}")]
    public static partial void BackupFailed(this ILogger logger, string reason, Exception? unexpected);
}
