namespace ClusterDb.Client;

/// <summary>A file that is written under a temporary name beside its own, so that a failure leaves the old one or none.</summary>
internal sealed class PendingFile : IDisposable
{
    private readonly string _path;
    private readonly string? _temporary;

    public PendingFile(string path)
    {
        // A pipe or a device must not be replaced. Like an empty file it has no length, which is all that .NET tells of it.
        if (new FileInfo(path) is { Exists: true } old)
        {
            Stream = new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);
            path = Stream.CanSeek ? old.ResolveLinkTarget(returnFinalTarget: true)?.FullName ?? old.FullName : path;
            if (!Stream.CanSeek || (Stream.Length == 0 && Path.GetDirectoryName(path) == "/dev"))
            {
                _path = path;
                return;
            }

            Stream.Dispose();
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
            Stream.Flush(flushToDisk: true);
            Stream.Dispose();
            File.Move(_temporary, _path, overwrite: true);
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
