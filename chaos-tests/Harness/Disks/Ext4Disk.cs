using ClusterDb.Chaos.Processes;
using Microsoft.Win32.SafeHandles;

namespace ClusterDb.Chaos.Disks;

/// <summary>
/// A real ext4 on a loop device. A killed process keeps the page cache, but the image holds only what reached the
/// device, so this is the disk on which a missing sync shows. Apply its faults one call at a time.
/// </summary>
internal sealed class Ext4Disk : MountedDisk
{
    // As harsh as POSIX allows: no journal commit on a timer, and no implied sync of a file renamed over another.
    private const string Options = "loop,commit=3600,noauto_da_alloc,noatime";
    private const uint Freeze = 0xC0045877, Thaw = 0xC0045878;
    private const int CopyAttempts = 100;

    private static readonly TimeSpan ExitLimit = TimeSpan.FromSeconds(60);

    private DiskImage _image;
    private bool _stalled;

    private Ext4Disk(MountPoint mount, DiskImage image)
        : base(mount) => _image = image;

    /// <summary>The image takes memory as it is written to, up to <paramref name="sizeBytes"/>.</summary>
    public static Task<Ext4Disk> CreateAsync(long sizeBytes) => OnNewMountPointAsync(async mount =>
    {
        var image = new DiskImage();
        await image.FormatAsync(sizeBytes);
        await mount.MountAsync("ext4", image.Path, Options);
        var disk = new Ext4Disk(mount, image);
        using var root = mount.OpenMounted();
        Libc.Sync(root);
        return disk;
    });

    /// <summary>
    /// Kills the processes that use the disk, and brings it back holding only what had reached the device. That also
    /// ends a stall and replaces a device that fails its syncs.
    /// </summary>
    public async Task LosePowerAsync(params ChildProcess[] users)
    {
        Array.ForEach(users, user => user.Kill());
        Resume();
        await Task.WhenAll(users.Select(user => user.Exited)).WaitAsync(ExitLimit);

        // Unmounting writes everything back, so the copy comes first.
        var copy = await CopyAtOneInstantAsync();
        await Mount.UnmountAsync();
        _image.Dispose();
        _image = copy;
        await Mount.MountAsync("ext4", copy.Path, Options);
    }

    /// <summary>Every write blocks, as under fsfreeze, until <see cref="Resume"/>. What was written before gets synced.</summary>
    public void Stall() => SetStalled(true);

    public void Resume() => SetStalled(false);

    /// <summary>The device fails every write, and so every sync with something to do, until it loses power.</summary>
    public void FailSyncs() => _image.RefuseWrites();

    public override async ValueTask DisposeAsync()
    {
        using (_image)
        {
            await base.DisposeAsync();
        }
    }

    protected override SafeFileHandle OpenBallast() =>
        _stalled ? throw new InvalidOperationException("Writing to a stalled disk would hang the harness.") : base.OpenBallast();

    // The call goes to the very handle that was checked to be our mount, so it cannot freeze anything else.
    private void SetStalled(bool stalled)
    {
        if (_stalled != stalled)
        {
            using var root = Mount.OpenMounted();
            Libc.Check(Libc.Ioctl(root, stalled ? Freeze : Thaw, 0), $"{(stalled ? "Freezing" : "Thawing")} {Mount.Path}");
            _stalled = stalled;
        }
    }

    // The kernel may still write back on its own. A copy that it wrote during would be a disk that never existed, and
    // could lack synced data.
    private async Task<DiskImage> CopyAtOneInstantAsync()
    {
        var statistics = $"/sys/dev/block/{Mount.Device()}/stat";
        var copy = new DiskImage();
        for (var attempt = 0; attempt < CopyAttempts; attempt++)
        {
            var before = Activity();
            await copy.CopyFromAsync(_image);
            if (before.InFlight == "0" && Activity() == before)
            {
                return copy;
            }
        }

        copy.Dispose();
        throw new IOException($"Something keeps writing to {Mount.Path}.");

        (string Writes, string InFlight) Activity()
        {
            var fields = File.ReadAllText(statistics).Split(' ', StringSplitOptions.RemoveEmptyEntries);
            return (fields[4], fields[8]);
        }
    }
}
