namespace ClusterDb.Exchange.Exporting;

/// <summary>
/// A file that is written under a temporary name beside its own, so that a failure leaves the old one or none. It is private,
/// unless it replaces a file whose permissions say otherwise.
/// </summary>
internal sealed class PendingFile : IDisposable
{
    private readonly string _path;
    private readonly string? _temporary;

    public PendingFile(string path)
    {
        path = Path.GetFullPath(path);
        if (File.Exists(path))
        {
            // A pipe or a device must not be replaced, nor the file that /dev/stdout stands for.
            Stream = new FileStream(path, FileMode.Append, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);
            if (!Stream.CanSeek || Path.GetDirectoryName(path) is "/dev" or "/dev/fd" or "/proc/self/fd")
            {
                _path = path;
                return;
            }

            Stream.Dispose();
            path = File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName ?? path;
        }

        (_path, _temporary) = (path, $"{path}.{Path.GetRandomFileName()}.partial");
        Stream = PrivateFiles.Create(_temporary, FileMode.CreateNew, FileShare.Read);
    }

    public FileStream Stream { get; }

    public void Commit()
    {
        if (_temporary is not null)
        {
            if (!OperatingSystem.IsWindows() && File.Exists(_path)
                && File.GetUnixFileMode(_path) is var mode && mode != File.GetUnixFileMode(_temporary))
            {
                File.SetUnixFileMode(_temporary, mode);
            }

            Durable.Sync(Stream.SafeFileHandle, _temporary);
            Stream.Dispose();
            File.Move(_temporary, _path, overwrite: true);
            Durable.SyncFolder(Path.GetDirectoryName(_path)!);
        }
    }

    public void Dispose()
    {
        Stream.Dispose();
        if (_temporary is not null)
        {
            File.Delete(_temporary);
        }
    }
}
