using System.Collections.Concurrent;

namespace ClusterDb.Storage.History;

/// <summary>The version at which each table last changed. With it a reader of a quiet table reads no change log.</summary>
/// <param name="openedAt">A table that has not changed since the store was opened counts as having changed then.</param>
internal sealed class TableSignals(long openedAt)
{
    private readonly ConcurrentDictionary<int, long> _versions = [];

    public long LastChanged(int tableId) => _versions.TryGetValue(tableId, out var version) ? version : openedAt;

    /// <summary>Called before the version is published, so that whoever sees the version sees this too.</summary>
    public void Note(HashSet<int> tableIds, long version)
    {
        foreach (var id in tableIds)
        {
            _versions[id] = version;
        }
    }

    /// <summary>For ids that are gone for good.</summary>
    public void Forget(int tableId) => _versions.TryRemove(tableId, out _);
}
