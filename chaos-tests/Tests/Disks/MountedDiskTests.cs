using ClusterDb.Chaos.Disks;

namespace ClusterDb.Chaos.Tests.Disks;

public sealed class MountedDiskTests
{
    [Theory]
    [InlineData("tmpfs")]
    [InlineData("ext4")]
    public async Task A_full_disk_refuses_writes_until_it_is_freed(string kind)
    {
        await using MountedDisk disk = kind == "ext4" ? await TestDisks.Ext4Async() : await TestDisks.TmpfsAsync();
        var (drive, text) = (new DriveInfo(disk.DataPath), new string('x', 1 << 16));
        disk.Write("kept", "safe");

        disk.Fill();
        Assert.Equal(0, drive.AvailableFreeSpace);
        Assert.Contains("No space left", Assert.Throws<IOException>(() => disk.Write("more", text)).Message);

        disk.Free();
        Assert.InRange(drive.AvailableFreeSpace, TestDisks.SizeBytes / 2, TestDisks.SizeBytes);
        disk.Write("more", text);
        Assert.Equal(["kept", "more"], disk.Damage.Files());
        Assert.Equal("safe", disk.Read("kept"));
    }

    // Only the guard is called, so this test cannot touch the machine's own disk even if the guard is broken.
    [Fact]
    public async Task A_folder_with_nothing_mounted_on_it_is_never_taken_for_the_disk()
    {
        await using var disk = await TestDisks.TmpfsAsync();
        disk.Mount.OpenMounted().Dispose();

        await disk.Mount.UnmountAsync();
        Assert.Throws<InvalidOperationException>(disk.Mount.OpenMounted);
    }

    [Fact]
    public async Task A_disk_that_cannot_be_had_is_skipped_with_a_reason_unless_it_is_required()
    {
        var support = new Support("a tape drive", () => throw new IOException("there is none"));

        Assert.StartsWith("This fault needs a tape drive, but ", await support.SkipReasonAsync(required: false));
        await Assert.ThrowsAsync<NotSupportedException>(() => support.SkipReasonAsync(required: true));
    }
}
