namespace ClusterDb.Cluster.Backup;

/// <summary>A full backup and the incremental ones that follow it, oldest first. Ids link them, not names.</summary>
internal sealed record BackupChain(IReadOnlyList<BackupFile> Files)
{
    public BackupHeader First => Files[0].Header;

    public BackupHeader Last => Files[^1].Header;

    public long Bytes => Files.Sum(file => file.Bytes);

    /// <summary>The chain that ends with a file. The others are looked for beside it.</summary>
    /// <exception cref="ClusterDbException">The file is no backup, or one that it rests on is missing.</exception>
    public static async Task<BackupChain> EndingAtAsync(BackupFiles files, string path)
    {
        var (last, folder) = (await files.DescribeAsync(path).ConfigureAwait(false), ObjectStore.FolderOf(path));
        var chain = Follow(last, last.Header.IsFull ? [] : await files.ListAsync(folder, mayMiss: true).ConfigureAwait(false));
        return chain.First.IsFull ? chain : throw new ClusterDbException(
            ErrorCode.BackupChainBroken,
            $"{chain.Files[0].Path} is an incremental backup, and the backup of version {chain.First.Since} that it follows "
            + $"is missing from {folder} or cannot be read.");
    }

    /// <summary>As far back as the files reach, which may not be to a full backup.</summary>
    public static BackupChain Follow(BackupFile last, IEnumerable<BackupFile> others)
    {
        var byId = others.DistinctBy(file => file.Header.Id).ToDictionary(file => file.Header.Id);
        var files = new Stack<BackupFile>([last]);
        while (byId.Remove(files.Peek().Header.PreviousId, out var previous)
            && previous.Header.Version == files.Peek().Header.Since)
        {
            files.Push(previous);
        }

        return new BackupChain([.. files]);
    }

    /// <summary>The files that a version needs.</summary>
    public BackupChain UpTo(long version) => version >= First.Version && version <= Last.Version
        ? new([.. Files.Take(Files.Count(file => file.Header.Version < version) + 1)])
        : throw new ClusterDbException(
            ErrorCode.NotInBackup,
            First.Version == Last.Version
                ? $"The backup holds only version {Last.Version}, and not version {version}."
                : $"The backup covers versions {First.Version} to {Last.Version}, and not version {version}.");

    /// <summary>
    /// Every record, checked as it is read. Only reading to the end shows that the files are whole. It blocks its thread.
    /// </summary>
    public IEnumerable<BackupRecord> Read(BackupFiles files, byte[]? key, Action<long> bytesRead)
    {
        long before = 0;
        foreach (var file in Files)
        {
            foreach (var (page, position) in files.ReadAsync(file, key).ToBlockingEnumerable())
            {
                bytesRead(before + position);
                foreach (var record in BackupRecord.ReadAll(page))
                {
                    yield return record;
                }
            }

            before += file.Bytes;
        }
    }
}
