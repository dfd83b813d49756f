namespace ClusterDb.Chaos.Disks;

/// <summary>The kinds of disk that not every machine and user can have.</summary>
internal static class DiskSupport
{
    private const long ProbeBytes = 16 << 20;

    public static Support Tmpfs { get; } =
        new("a tmpfs mount", async () => await (await TmpfsDisk.CreateAsync(ProbeBytes)).DisposeAsync());

    public static Support Ext4 { get; } =
        new("ext4 on a loop device", async () => await (await Ext4Disk.CreateAsync(ProbeBytes)).DisposeAsync());
}
