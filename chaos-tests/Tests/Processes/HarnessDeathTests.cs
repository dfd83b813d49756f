using System.Globalization;
using ClusterDb.Chaos.Disks;
using ClusterDb.Chaos.Processes;
using ClusterDb.Chaos.Tests.Disks;

namespace ClusterDb.Chaos.Tests.Processes;

/// <summary>SIGKILL leaves the harness no chance to tidy up, so it stands for Ctrl-C and crashes too.</summary>
public sealed class HarnessDeathTests
{
    [Fact]
    public async Task A_paused_child_does_not_outlive_the_harness() =>
        Assert.Equal("ready", (await KillHarnessAsync(DoomedHarness.PausedChild))[1]);

    [Fact]
    public async Task A_stalled_disk_is_thawed_and_removed_when_the_harness_dies()
    {
        await DiskSupport.Ext4.OrSkipAsync();
        var mountPath = (await KillHarnessAsync(DoomedHarness.StalledDisk))[1];

        await Wait.UntilAsync(() => !Directory.Exists(mountPath));
        Assert.DoesNotContain(mountPath, await File.ReadAllTextAsync("/proc/self/mountinfo"));
    }

    // Returns what the harness said, once its child is gone. A child that is blocked on a frozen disk cannot go.
    private static async Task<string[]> KillHarnessAsync(string role)
    {
        using var folder = new TempFolder();
        await using var harness = ChildProcess.Start(new ChildCommand(
            "dotnet", [typeof(DoomedHarness).Assembly.Location, DoomedHarness.Command, role, folder.Path],
                folder["harness.log"]));
        await harness.LogsAsync("ready");
        var lines = harness.ReadLog().Split('\n');
        var child = int.Parse(lines[0], CultureInfo.InvariantCulture);
        await Script.InStateAsync(child, "TD");

        harness.Kill();
        await Script.InStateAsync(child, "Z");
        return lines;
    }
}
