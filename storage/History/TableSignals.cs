using System.Collections.Concurrent;

namespace ClusterDb.Storage.History;

/// <summary>
/// The version at which each table last changed, and a way to wait for the next. With it a watcher of a quiet table reads
/// no change log, and is not woken by commits to other tables.
/// </summary>
/// <param name="openedAt">A table that has not changed since the store was opened counts as having changed then.</param>
internal sealed class TableSignals(long openedAt)
{
    private readonly ConcurrentDictionary<int, Slot> _slots = [];

    public long LastChanged(int tableId) =>
        _slots.TryGetValue(tableId, out var slot) ? Volatile.Read(ref slot.Version) : openedAt;

    /// <summary>Completes at the table's next change. Take it before looking, or that change may slip through.</summary>
    public Task NextChange(int tableId)
    {
        var slot = SlotOf(tableId);
        var fresh = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        return (Interlocked.CompareExchange(ref slot.Waiters, fresh, null) ?? fresh).Task;
    }

    /// <summary>Called before the version is published, so that whoever sees the version sees this too.</summary>
    public void Note(HashSet<int> tableIds, long version)
    {
        foreach (var id in tableIds)
        {
            Volatile.Write(ref SlotOf(id).Version, version);
        }
    }

    /// <summary>Called after the version is published.</summary>
    public void Wake(HashSet<int> tableIds)
    {
        foreach (var id in tableIds)
        {
            Interlocked.Exchange(ref SlotOf(id).Waiters, null)?.SetResult();
        }
    }

    /// <summary>For ids that are gone for good.</summary>
    public void Forget(int tableId) => _slots.TryRemove(tableId, out _);

    private Slot SlotOf(int tableId) => _slots.GetOrAdd(tableId, static (_, version) => new Slot { Version = version }, openedAt);

    private sealed class Slot
    {
        public long Version;
        public TaskCompletionSource? Waiters;
    }
}
