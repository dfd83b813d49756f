namespace ClusterDb.Client.Stores;

/// <summary>Backups as files of this machine.</summary>
internal sealed class FileStore : ObjectStore
{
    public static FileStore Instance { get; } = new();

    internal override string Resolve(string path) => Path.GetFullPath(path);

    /// <summary>
    /// Also closes a folder that holds only backups. Where others may write, as nodes under other users do, it stays as it is:
    /// each file is private anyway.
    /// </summary>
    internal override void Prepare(string folder)
    {
        folder = Path.TrimEndingDirectorySeparator(folder);
        Durable.CreateFolder(folder);
        if (!OperatingSystem.IsWindows()
            && (File.GetUnixFileMode(folder) & (UnixFileMode.GroupWrite | UnixFileMode.OtherWrite)) == 0)
        {
            PrivateFiles.RestrictUnlessShared(folder, name => name.Contains(".backup", StringComparison.Ordinal));
        }
    }

    internal override Task<IObjectReader> OpenAsync(string path, CancellationToken token) => Directory.Exists(path)
        ? throw new ClusterDbException(ErrorCode.BackupUnreadable, $"{path} is a folder. Name a backup file.")
        : Task.FromResult<IObjectReader>(new Reader(File.OpenRead(path)));

    internal override Task<IDraft> CreateAsync(string path, CancellationToken token) =>
        Path.Exists(path) ? throw Taken(path)
        : Directory.Exists(FolderOf(path)) ? Task.FromResult<IDraft>(new FileDraft(path))
        : throw new DirectoryNotFoundException($"There is no folder {Path.GetDirectoryName(path)} to write the backup in.");

    internal override IAsyncEnumerable<string> ListAsync(string folder, CancellationToken token) => Directory.GetFiles(folder)
        .Where(path => !path.EndsWith(FileDraft.Suffix, StringComparison.Ordinal) && HasBytes(path))
        .Order(StringComparer.Ordinal).ToAsyncEnumerable();

    internal override bool MayPassOver(Exception error) => error is IOException or UnauthorizedAccessException;

    internal override Task DeleteAsync(string path, CancellationToken token)
    {
        File.Delete(path);
        return Task.CompletedTask;
    }

    internal override Task DeleteDraftsAsync(string start, Func<string, bool> isOwn, CancellationToken token)
    {
        foreach (var draft in Directory.GetFiles(FolderOf(start), $"{Path.GetFileName(start)}*{FileDraft.Suffix}"))
        {
            if (isOwn(draft[..^FileDraft.Suffix.Length]))
            {
                FileDraft.DeleteUnlessLocked(draft);
            }
        }

        return Task.CompletedTask;
    }

    /// <summary>Pipes and devices have no length, and opening one could wait for ever.</summary>
    private bool HasBytes(string path)
    {
        try
        {
            return (File.ResolveLinkTarget(path, returnFinalTarget: true) as FileInfo ?? new FileInfo(path)).Length > 0;
        }
        catch (Exception error) when (MayPassOver(error))
        {
            return false;
        }
    }

    private sealed class Reader(FileStream file) : IObjectReader
    {
        public long Length { get; } = file.CanSeek ? file.Length : 0;

        public ValueTask ReadAsync(Memory<byte> buffer, CancellationToken token)
        {
            token.ThrowIfCancellationRequested();
            file.ReadExactly(buffer.Span);
            return default;
        }

        public void Dispose() => file.Dispose();
    }
}
