using ClusterDb.Chaos.Processes;
using Microsoft.Win32.SafeHandles;

namespace ClusterDb.Chaos.Disks;

/// <summary>
/// The contents of a block device, as a sparse file in memory. It has no name, so it goes when the harness and its loop
/// device let go of it, and it can be sealed against writes while mounted.
/// </summary>
internal sealed class DiskImage : IDisposable
{
    private const uint CloseOnExec = 1, AllowSealing = 2;
    private const int AddSeals = 1033, SealFutureWrites = 0x10;

    private readonly SafeFileHandle _file =
        Libc.Own(Libc.CreateMemoryFile("clusterdb-disk", CloseOnExec | AllowSealing), "memfd_create");

    /// <summary>A path by which other programs can open it.</summary>
    public string Path => $"/proc/{Environment.ProcessId}/fd/{_file.DangerousGetHandle()}";

    public async Task FormatAsync(long sizeBytes)
    {
        // Nothing is left to initialize in the background, and root gets no reserve that would outlast a full disk.
        RandomAccess.SetLength(_file, sizeBytes);
        await Tool.RunAsync(
            "mkfs.ext4", "-q", "-F", "-b", "4096", "-m", "0", "-E", "lazy_itable_init=0,lazy_journal_init=0", Path);
    }

    public Task CopyFromAsync(DiskImage source) => Tool.RunAsync("cp", "--sparse=always", source.Path, Path);

    /// <summary>For good, and also where blocks are merely overwritten, as in a preallocated log. Reads still work.</summary>
    public void RefuseWrites() => Libc.Check(Libc.Fcntl(_file, AddSeals, SealFutureWrites), "Sealing the disk image");

    public void Dispose() => _file.Dispose();
}
