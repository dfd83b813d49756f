using ClusterDb.Chaos.Processes;
using Microsoft.Win32.SafeHandles;

namespace ClusterDb.Chaos.Disks;

/// <summary>A small file system that one node has to itself, and that can therefore be filled. It needs root.</summary>
internal abstract class MountedDisk(MountPoint mount) : Disk(mount.Path)
{
    private const int BlockBytes = 4096;

    public MountPoint Mount => mount;

    /// <summary>
    /// Takes all the free space with a file outside the data folder. Space that the node frees later is its own.
    /// </summary>
    public void Fill()
    {
        using var ballast = OpenBallast();
        for (var step = 1L << 26; step >= BlockBytes;)
        {
            if (!Libc.TryAllocate(ballast, RandomAccess.GetLength(ballast), step))
            {
                step /= 2;
            }
        }

        Libc.Sync(ballast);
    }

    public void Free()
    {
        // ext4 hands freed blocks out again only once its journal has committed.
        using var ballast = OpenBallast();
        RandomAccess.SetLength(ballast, 0);
        Libc.Sync(ballast);
    }

    public override ValueTask DisposeAsync() => mount.DisposeAsync();

    /// <summary>Leaves no mount behind if <paramref name="create"/> fails.</summary>
    protected static async Task<TDisk> OnNewMountPointAsync<TDisk>(Func<MountPoint, Task<TDisk>> create)
    {
        var mount = new MountPoint();
        try
        {
            return await create(mount);
        }
        catch
        {
            await mount.DisposeAsync();
            throw;
        }
    }

    protected virtual SafeFileHandle OpenBallast()
    {
        using var root = mount.OpenMounted();
        return File.OpenHandle(Path.Combine(mount.Path, "ballast"), FileMode.OpenOrCreate, FileAccess.Write, FileShare.ReadWrite);
    }
}
