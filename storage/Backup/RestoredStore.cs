namespace ClusterDb.Storage.Backup;

/// <summary>Makes a store's folder from a backup's records.</summary>
internal static class RestoredStore
{
    /// <param name="folder">Missing or empty. After a failure it holds nothing of use.</param>
    /// <param name="records">Those of a full backup and of the incremental ones that follow it.</param>
    /// <param name="imageVersion">The version of the full backup's image.</param>
    /// <param name="version">Where to stop.</param>
    /// <param name="index">The log index that the store is to stand at.</param>
    /// <param name="options">For the time of restoring.</param>
    /// <exception cref="MalformedDataException">The records make no sense.</exception>
    public static void Create(
        string folder, IEnumerable<BackupRecord> records, long imageVersion, long version, long index,
        StoreOptions? options = null)
    {
        using var files = StoreFolder.Open(folder);
        using var settings = new RocksSettings(options ?? new());
        Engine.Create(files.Next, settings);
        using (var db = RocksDatabase.Open(files.Next, settings))
        using (var replay = new Replay(db, imageVersion, index, settings.Options.SliceBytes))
        {
            foreach (var record in records.Where(record => record.Kind == BackupRecordKind.LastId || record.Version <= version))
            {
                replay.Add(record);
            }

            replay.Finish(version);
            db.Flush();
            files.RaiseFormat(replay.ClusterVersion);
        }

        Engine.Inspect(files.Next, settings, index, verifyChecksums: true);
        files.Switch(index);
    }
}
