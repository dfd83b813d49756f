using System.Collections.Concurrent;
using ClusterDb.Chaos.Clusters;
using ClusterDb.Chaos.Disks;

namespace ClusterDb.Chaos.Faults;

/// <summary>
/// Copies of data folders, to be put back as a careless operator would. A copy is used only after a calm, in which every peer has
/// seen the node further on. Where no peer can tell, the product promises to stop rather than to recover.
/// </summary>
internal sealed class OldCopies(FaultSet faults) : IAsyncDisposable
{
    private readonly ConcurrentDictionary<ChaosNode, FolderDisk> _fresh = new();
    private readonly ConcurrentDictionary<ChaosNode, FolderDisk> _old = new();

    public bool HasOneOf(ChaosNode node) => _old.ContainsKey(node);

    /// <summary>Copies the folder of a node that is down, unless there is a copy already.</summary>
    public void Take(ChaosNode node)
    {
        if (!_old.ContainsKey(node) && !_fresh.ContainsKey(node))
        {
            Folders.Copy(node.Disk.DataPath, (_fresh[node] = new FolderDisk()).DataPath);
        }
    }

    /// <summary>Called at each calm.</summary>
    public void Age()
    {
        foreach (var (node, copy) in _fresh)
        {
            _old[node] = copy;
        }

        _fresh.Clear();
    }

    /// <summary>A data fault, which uses the copy up.</summary>
    public async Task<ActiveFault> PutBackAsync(ChaosNode node)
    {
        await using var copy = _old.TryRemove(node, out var found) ? found : throw new InvalidOperationException("No copy.");
        return await faults.DamageAsync("old copy", node, files => files.ReplaceBy(copy.DataPath));
    }

    public async ValueTask DisposeAsync() =>
        await Task.WhenAll(_fresh.Values.Concat(_old.Values).Select(copy => copy.DisposeAsync().AsTask()));
}
