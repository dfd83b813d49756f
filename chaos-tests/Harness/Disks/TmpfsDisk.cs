namespace ClusterDb.Chaos.Disks;

/// <summary>A small disk in memory, for running out of space where there are no loop devices.</summary>
internal sealed class TmpfsDisk : MountedDisk
{
    private TmpfsDisk(MountPoint mount)
        : base(mount)
    {
    }

    public static Task<TmpfsDisk> CreateAsync(long sizeBytes)
    {
        // To tmpfs, a size of 0 means no limit.
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(sizeBytes);
        return OnNewMountPointAsync(async mount =>
        {
            await mount.MountAsync("tmpfs", "clusterdb-chaos", $"size={sizeBytes},mode=700");
            return new TmpfsDisk(mount);
        });
    }
}
