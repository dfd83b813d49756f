using ClusterDb.Chaos.Processes;
using ClusterDb.Chaos.Tests.Processes;

namespace ClusterDb.Chaos.Tests.Disks;

public sealed class Ext4DiskTests : IDisposable
{
    private readonly TempFolder _logs = new();

    public void Dispose() => _logs.Dispose();

    [Fact]
    public async Task Power_loss_keeps_what_was_synced_and_loses_the_rest_every_time()
    {
        await using var disk = await TestDisks.Ext4Async();
        for (var round = 0; round < 3; round++)
        {
            disk.Write("log", $"synced {round}");
            await disk.SyncAsync("log");
            disk.Write("log", "overwritten and extended");
            disk.Write("new", "never synced");

            await disk.LosePowerAsync();

            Assert.Equal($"synced {round}", disk.Read("log"));
            Assert.False(File.Exists(disk.PathOf("new")));
        }
    }

    [Fact]
    public async Task A_kill_keeps_the_unsynced_write_that_power_loss_takes()
    {
        await using var disk = await TestDisks.Ext4Async();
        await using var writer = Start("""exec 3>"$1"; echo data >&3; echo written; exec sleep 600""", disk.PathOf("log"));
        await writer.LogsAsync("written");
        writer.Kill();
        await writer.ExitAsync();
        Assert.Equal("data\n", disk.Read("log"));

        await disk.LosePowerAsync();
        Assert.Empty(disk.Damage.Files());
    }

    [Fact]
    public async Task Power_loss_in_the_middle_of_work_keeps_every_acknowledged_write()
    {
        await using var disk = await TestDisks.Ext4Async();
        await using var writer = Start(
            """exec 3>>"$1"; for i in $(seq 100000); do echo $i >&3; sync /dev/fd/3 && echo $i; done""", disk.PathOf("log"));
        await writer.LogsAsync("\n25\n");

        await disk.LosePowerAsync(writer);

        Assert.Equal(137, await writer.ExitAsync());
        Assert.StartsWith(writer.ReadLog(), disk.Read("log"));
    }

    [Theory]
    [InlineData(false, 0)]
    [InlineData(true, 137)]
    public async Task A_stall_blocks_writers_until_it_ends(bool byPowerLoss, int exitCode)
    {
        await using var disk = await TestDisks.Ext4Async();
        disk.Stall();
        await using var writer = Start("""echo starting; echo data >"$1" """, disk.PathOf("log"));
        await writer.LogsAsync("starting");
        await Script.InStateAsync(writer.Id, "D");
        Assert.False(File.Exists(disk.PathOf("log")));
        Assert.Throws<InvalidOperationException>(disk.Fill);

        if (byPowerLoss)
        {
            await disk.LosePowerAsync(writer);
        }
        else
        {
            disk.Resume();
        }

        Assert.Equal(exitCode, await writer.ExitAsync());
        disk.Write("after", "works");
    }

    [Theory]
    [InlineData("new")]
    [InlineData("new, and longer than before")]
    public async Task A_failing_device_takes_the_write_and_fails_the_sync(string text)
    {
        await using var disk = await TestDisks.Ext4Async();
        disk.Write("log", "old");
        await disk.SyncAsync("log");

        disk.FailSyncs();
        disk.Write("log", text);
        await Assert.ThrowsAsync<IOException>(() => disk.SyncAsync("log"));

        await disk.LosePowerAsync();
        Assert.Equal("old", disk.Read("log"));
        disk.Write("log", "mended");
        await disk.SyncAsync("log");
    }

    [Fact]
    public async Task Damage_survives_power_loss()
    {
        await using var disk = await TestDisks.Ext4Async();
        disk.Write("log", "whole");
        await disk.SyncAsync("log");

        disk.Damage.Truncate("log", 2);
        await disk.LosePowerAsync();
        Assert.Equal("wh", disk.Read("log"));

        disk.Damage.Wipe();
        await disk.LosePowerAsync();
        Assert.Empty(Directory.GetFileSystemEntries(disk.DataPath));
    }

    [Fact]
    public async Task Disposal_thaws_a_stalled_disk_and_leaves_no_mount()
    {
        await using var disk = await TestDisks.Ext4Async();
        disk.Stall();
        await using var writer = Start("""echo starting; echo data >"$1" """, disk.PathOf("log"));
        await writer.LogsAsync("starting");
        await Script.InStateAsync(writer.Id, "D");

        await disk.DisposeAsync();

        await writer.ExitAsync();
        Assert.False(Directory.Exists(disk.Mount.Path));
        Assert.DoesNotContain(disk.Mount.Path, await File.ReadAllTextAsync("/proc/self/mountinfo"));
    }

    private ChildProcess Start(string script, string file) => ChildProcess.Start(Script.Command(_logs["log"], script, file));
}
