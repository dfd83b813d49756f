using System.ComponentModel;

namespace ClusterDb.Chaos.Disks;

/// <summary>Whether this machine can have a kind of disk, found by making one: root in a container often cannot.</summary>
internal sealed class DiskSupport(string what, Func<Task<Disk>> create)
{
    private const long ProbeBytes = 16 << 20;

    private readonly Lazy<Task<string?>> _obstacle = new(() => ProbeAsync(create));

    public static DiskSupport Tmpfs { get; } = new("a tmpfs mount", async () => await TmpfsDisk.CreateAsync(ProbeBytes));

    public static DiskSupport Ext4 { get; } = new("ext4 on a loop device", async () => await Ext4Disk.CreateAsync(ProbeBytes));

    /// <summary>Null if the disk can be had, or else why its faults are skipped. With CI=true nothing may be skipped.</summary>
    public Task<string?> SkipReasonAsync() => SkipReasonAsync(required: Environment.GetEnvironmentVariable("CI") == "true");

    public async Task<string?> SkipReasonAsync(bool required)
    {
        if (await _obstacle.Value is not { } obstacle)
        {
            return null;
        }

        var reason = $"This fault needs {what}, but {obstacle}";
        return required ? throw new NotSupportedException($"{reason} With CI=true every fault must run.") : reason;
    }

    private static async Task<string?> ProbeAsync(Func<Task<Disk>> create)
    {
        if (!OperatingSystem.IsLinux() || !Environment.IsPrivilegedProcess)
        {
            return "only root on Linux can mount one.";
        }

        try
        {
            await using var disk = await create();
            return null;
        }
        catch (Exception error) when (error is IOException or Win32Exception)
        {
            return $"making one failed: {error.Message}";
        }
    }
}
