namespace ClusterDb.Chaos.Disks;

/// <summary>A temporary folder, for any user. Its files can be damaged, but a missing sync never shows on it.</summary>
internal sealed class FolderDisk() : Disk(Directory.CreateTempSubdirectory("clusterdb-disk-").FullName)
{
    public override ValueTask DisposeAsync()
    {
        if (Directory.GetParent(DataPath) is { Exists: true } root)
        {
            root.Delete(recursive: true);
        }

        return ValueTask.CompletedTask;
    }
}
