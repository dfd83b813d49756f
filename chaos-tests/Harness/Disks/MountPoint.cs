using System.Diagnostics;
using ClusterDb.Chaos.Processes;
using Microsoft.Win32.SafeHandles;

namespace ClusterDb.Chaos.Disks;

/// <summary>
/// A new folder of the harness's own to mount on. It is thawed, unmounted and removed even if the harness dies.
/// </summary>
internal sealed class MountPoint : IAsyncDisposable
{
    // The loop is for a mount command that was still running when the harness died.
    private const string CleanUp = """
        for _ in 1 2 3 4 5; do
          if mountpoint -q "$1"; then fsfreeze --unfreeze "$1"; umount --lazy "$1"; fi
          rmdir "$1" && break
          sleep 1
        done
        """;

    private static readonly TimeSpan UnmountLimit = TimeSpan.FromSeconds(30);

    private readonly string _hostMountId;
    private DeadMansSwitch? _cleanUp;

    public MountPoint()
    {
        Path = Directory.CreateTempSubdirectory("clusterdb-mount-").FullName;
        _cleanUp = new DeadMansSwitch(CleanUp, Path);
        using var folder = Libc.OpenFolder(Path);
        _hostMountId = MountId(folder);
    }

    public string Path { get; }

    public Task MountAsync(string type, string source, string options) =>
        Tool.RunAsync("mount", "--no-canonicalize", "-t", type, "-o", options, source, Path);

    /// <summary>Waits for the last open file to close. A child that is just starting holds all of ours for a moment.</summary>
    public async Task UnmountAsync()
    {
        var watch = Stopwatch.StartNew();
        while (await Tool.TryRunAsync("umount", Path) is { ExitCode: not 0 } failure)
        {
            if (watch.Elapsed > UnmountLimit)
            {
                throw new IOException(failure.Error.Trim());
            }

            await Task.Delay(20);
        }
    }

    /// <summary>
    /// The root of the mounted file system. Every fault that acts on a whole file system starts here: with nothing
    /// mounted, the same path leads to the machine's own disk.
    /// </summary>
    public SafeFileHandle OpenMounted()
    {
        var root = Libc.OpenFolder(Path);
        if (MountId(root) == _hostMountId)
        {
            root.Dispose();
            throw new InvalidOperationException($"Nothing is mounted on {Path}.");
        }

        return root;
    }

    /// <summary>The mounted device, as "major:minor".</summary>
    public string Device()
    {
        using var root = OpenMounted();
        var id = MountId(root);
        return File.ReadLines("/proc/self/mountinfo").Select(line => line.Split(' ')).First(fields => fields[0] == id)[2];
    }

    public async ValueTask DisposeAsync()
    {
        if (Interlocked.Exchange(ref _cleanUp, null) is { } cleanUp)
        {
            await cleanUp.FireAsync();
        }

        if (Directory.Exists(Path))
        {
            throw new IOException($"{Path} could not be unmounted and removed.");
        }
    }

    private static string MountId(SafeFileHandle file) => File.ReadLines($"/proc/self/fdinfo/{file.DangerousGetHandle()}")
        .First(line => line.StartsWith("mnt_id:", StringComparison.Ordinal))
        .Split(':', StringSplitOptions.TrimEntries)[1];
}
