using ClusterDb.Chaos.Processes;

namespace ClusterDb.Chaos.Disks;

/// <summary>A temporary folder, for any user. Its files can be damaged, but a missing sync never shows on it.</summary>
internal sealed class FolderDisk : Disk
{
    // The loop is for a node that was still writing when the harness died.
    private const string CleanUp = """for _ in 1 2 3 4 5; do rm -rf "$1" && break; sleep 1; done""";

    private DeadMansSwitch? _cleanUp;

    public FolderDisk()
        : this(Directory.CreateTempSubdirectory("clusterdb-disk-").FullName)
    {
    }

    private FolderDisk(string root)
        : base(root) => _cleanUp = new DeadMansSwitch(CleanUp, root);

    public override ValueTask DisposeAsync() => new(Interlocked.Exchange(ref _cleanUp, null)?.FireAsync() ?? Task.CompletedTask);
}
