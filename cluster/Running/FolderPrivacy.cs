using ClusterDb.Replication.Identity;
using Microsoft.Extensions.Logging;

namespace ClusterDb.Cluster.Running;

/// <summary>
/// Closes a data folder to the machine's other users. RocksDB gives its files the umask's permissions, so it is the folders
/// that keep them private. Each of the node's own is closed by itself, because the data folder may be shared, or be a volume
/// that the node can write but does not own.
/// </summary>
internal static class FolderPrivacy
{
    private static readonly string[] OwnNames =
        ["lock", "identity", "vote", "log", "store", "snapshots", "restored", "restoring", RecoveryMark.FileName];

    /// <summary>Call it once the node's socket exists: a folder that holds one must stay open to its clients.</summary>
    public static void Enforce(NodeFolder folder, ILogger logger, string? laterSocket = null)
    {
        var awaitsSocket = laterSocket is not null && Path.GetDirectoryName(Path.GetFullPath(laterSocket)) == folder.Root;
        var isClosed = !awaitsSocket
            && PrivateFiles.RestrictUnlessShared(folder.Root, name => IsOwn(name) || name == "lost+found");
        if (CloseContents(folder) is [_, ..] open && !isClosed)
        {
            logger.FilesExposed(string.Join(", ", open));
        }
    }

    /// <summary>For a stopped node, of which it is not known whether its socket lies in the folder.</summary>
    /// <returns>What stays open.</returns>
    public static List<string> CloseContents(NodeFolder folder)
    {
        // Where no node has been yet, a folder called "log" is somebody else's.
        var isTaken = NodeFolder.HoldsNode(folder.Root) || RestoredFolder.IsAt(folder.Root);
        return
        [
            .. Directory.GetFileSystemEntries(folder.Root)
                .Where(path => isTaken && IsOwn(Path.GetFileName(path)) && !PrivateFiles.Restrict(path)),
        ];
    }

    private static bool IsOwn(string name) =>
        name.StartsWith("damaged-", StringComparison.Ordinal)
        || OwnNames.Any(own => name == own || name == own + Durable.DraftSuffix);
}
