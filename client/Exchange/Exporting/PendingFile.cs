using ClusterDb.Transport;

namespace ClusterDb.Client;

/// <summary>A file that is written under a temporary name beside its own, so that a failure leaves the old one or none.</summary>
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
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write, BufferSize = 0 };
        if (!OperatingSystem.IsWindows() && File.Exists(path))
        {
            options.UnixCreateMode = File.GetUnixFileMode(path);
        }

        Stream = new FileStream(_temporary, options);
    }

    public FileStream Stream { get; }

    public void Commit()
    {
        if (_temporary is not null)
        {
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
