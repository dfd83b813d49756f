namespace ClusterDb.Chaos.Disks;

/// <summary>Where one node keeps its data. Disposal removes everything.</summary>
internal abstract class Disk : IAsyncDisposable
{
    protected Disk(string root)
    {
        DataPath = Directory.CreateDirectory(Path.Combine(root, "data")).FullName;
        Damage = new FileDamage(DataPath);
    }

    /// <summary>The folder to give to the node. It stays the same through every fault.</summary>
    public string DataPath { get; }

    public FileDamage Damage { get; }

    public abstract ValueTask DisposeAsync();
}
