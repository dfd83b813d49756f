namespace ClusterDb;

/// <summary>Takes backups. <c>ClusterNode.RestoreAsync</c> and <c>clusterdb restore</c> make a new cluster of them.</summary>
public static class DatabaseBackup
{
    /// <summary>
    /// Writes one version of everything into a new file on this machine or a new object in <see cref="BackupOptions.Store"/>,
    /// while reads and writes go on. It has no deadline as a whole, and goes on through another node if one fails. The backup
    /// appears only once it is whole and durable.
    /// </summary>
    /// <exception cref="ClusterDbException">
    /// <see cref="ErrorCode.TargetExists"/>; for an incremental backup, <see cref="ErrorCode.BackupUnreadable"/> or
    /// <see cref="ErrorCode.BackupChainBroken"/>; or the cluster could not be read.
    /// </exception>
    /// <exception cref="IOException">The file could not be written.</exception>
    public static Task<BackupResult> BackupAsync(
        this Database database, string path, BackupOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(database);
        ArgumentException.ThrowIfNullOrEmpty(path);
        return Task.Run(() => new BackupRun(database, options ?? new(), cancellationToken).RunAsync(path), cancellationToken);
    }

    /// <summary>
    /// Ends every <see cref="BackupOptions.Hold"/> now, so that the history that they keep is cleaned up. The next backup will
    /// have to be a full one.
    /// </summary>
    public static Task ReleaseBackupHoldsAsync(this Database database, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(database);
        return HistoryPin.SendAsync(database.Requester, PinCommand.ReleaseAllHolds, database.Requester.Start(cancellationToken));
    }
}
