using ClusterDb.Chaos.Disks;

namespace ClusterDb.Chaos.Tests.Disks;

internal static class TestDisks
{
    public const long SizeBytes = 32 << 20;

    public static async Task OrSkipAsync(this Support support)
    {
        if (await support.SkipReasonAsync() is { } reason)
        {
            Assert.Skip(reason);
        }
    }

    public static async Task<Ext4Disk> Ext4Async()
    {
        await DiskSupport.Ext4.OrSkipAsync();
        return await Ext4Disk.CreateAsync(SizeBytes);
    }

    public static async Task<TmpfsDisk> TmpfsAsync()
    {
        await DiskSupport.Tmpfs.OrSkipAsync();
        return await TmpfsDisk.CreateAsync(SizeBytes);
    }

    public static string PathOf(this Disk disk, string file) => Path.Combine(disk.DataPath, file);

    /// <summary>Writes over the start of the file, keeping the blocks that it already has.</summary>
    public static void Write(this Disk disk, string file, string text)
    {
        using var handle = File.OpenHandle(disk.PathOf(file), FileMode.OpenOrCreate, FileAccess.Write);
        RandomAccess.Write(handle, System.Text.Encoding.UTF8.GetBytes(text), 0);
    }

    public static Task SyncAsync(this Disk disk, string file) => Tool.RunAsync("sync", disk.PathOf(file));

    public static string Read(this Disk disk, string file) => File.ReadAllText(disk.PathOf(file));
}
