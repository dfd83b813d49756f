namespace ClusterDb.Client.Backup;

/// <summary>Finds and reads the backups of a store. It takes resolved paths.</summary>
internal sealed class BackupFiles(ObjectStore store, CancellationToken token)
{
    private const int HeadersAtOnce = 16;

    /// <exception cref="ClusterDbException">It is no backup that this release can read.</exception>
    public async Task<BackupFile> DescribeAsync(string path)
    {
        using var reader = await OpenAsync(path).ConfigureAwait(false);
        return await reader.ReadHeaderAsync().ConfigureAwait(false);
    }

    /// <summary>What begins as a backup does, in a folder. The contents are not checked.</summary>
    /// <param name="folder">With its last separator.</param>
    /// <param name="mayMiss">Whether all that cannot be read is passed over, because the caller notices what it lacks.</param>
    public async Task<List<BackupFile>> ListAsync(string folder, bool mayMiss = false)
    {
        List<BackupFile> files = [];
        await foreach (var paths in store.ListAsync(folder, token).Chunk(HeadersAtOnce).ConfigureAwait(false))
        {
            var found = await Task.WhenAll(paths.Select(path => TryDescribeAsync(path, mayMiss))).ConfigureAwait(false);
            files.AddRange(found.OfType<BackupFile>());
        }

        return files;
    }

    /// <summary>Each page, with the number of bytes read so far. Only reading to the end shows that it is whole.</summary>
    public async IAsyncEnumerable<(byte[] Records, long Position)> ReadAsync(BackupFile file, byte[]? key)
    {
        using var reader = await OpenAsync(file.Path).ConfigureAwait(false);
        if (await reader.ReadHeaderAsync().ConfigureAwait(false) != file)
        {
            throw new ClusterDbException(ErrorCode.BackupUnreadable, $"{file.Path} was replaced while it was being read.");
        }

        reader.Unlock(key);
        while (await reader.NextPageAsync().ConfigureAwait(false) is { } page)
        {
            yield return (page, reader.Position);
        }
    }

    /// <summary>Reads a whole backup, and throws unless it is sound.</summary>
    public async Task<BackupHeader> CheckAsync(string path, byte[]? key)
    {
        var file = await DescribeAsync(path).ConfigureAwait(false);
        await ReadAsync(file, key).LongCountAsync(token).ConfigureAwait(false);
        return file.Header;
    }

    private async Task<BackupReader> OpenAsync(string path) =>
        new(await store.OpenAsync(path, token).ConfigureAwait(false), path, token);

    private async Task<BackupFile?> TryDescribeAsync(string path, bool mayMiss)
    {
        try
        {
            return await DescribeAsync(path).ConfigureAwait(false);
        }
        catch (Exception error) when (error is ClusterDbException || (mayMiss && error is IOException) || store.MayPassOver(error))
        {
            return null;
        }
    }
}

/// <summary>A backup, where it lies, and its size.</summary>
internal sealed record BackupFile(string Path, BackupHeader Header, long Bytes);
