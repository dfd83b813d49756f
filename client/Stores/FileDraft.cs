namespace ClusterDb.Client.Stores;

/// <summary>It is locked while it lives, so one that a killed process left is taken over, and one in use is not.</summary>
internal sealed class FileDraft(string path) : IDraft
{
    public const string Suffix = ".partial";

    private readonly FileStream _file =
        PrivateFiles.Create(path + Suffix, FileMode.Create, OperatingSystem.IsWindows() ? FileShare.Delete : FileShare.None);

    private bool _isPublished;

    public static void DeleteUnlessLocked(string draft)
    {
        try
        {
            File.OpenHandle(draft, FileMode.Open, FileAccess.Write, FileShare.None, FileOptions.DeleteOnClose).Dispose();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // A draft that stays costs only space, and must not hold up the next backup.
        }
    }

    public ValueTask WriteAsync(ReadOnlyMemory<byte> bytes, CancellationToken token) => _file.WriteAsync(bytes, token);

    public Task PublishAsync(CancellationToken token)
    {
        Durable.Sync(_file.SafeFileHandle, _file.Name);
        File.Move(_file.Name, path, overwrite: false);
        _isPublished = true;
        Durable.SyncFolder(Path.GetDirectoryName(path)!);
        return Task.CompletedTask;
    }

    public ValueTask DisposeAsync()
    {
        using (_file)
        {
            if (!_isPublished && File.Exists(_file.Name))
            {
                File.Delete(_file.Name);
            }
        }

        return default;
    }
}
