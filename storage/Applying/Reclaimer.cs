namespace ClusterDb.Storage.Applying;

/// <summary>
/// Compacts what is stored under some ids. RocksDB alone would keep dropped rows until other writes reach them.
/// </summary>
internal sealed class Reclaimer(Engine engine)
{
    private readonly HashSet<int> _waiting = [];
    private Task _last = Task.CompletedTask;

    /// <summary>Called by the apply thread. Compactions run one after another, off that thread and off the pool.</summary>
    public void Start(IEnumerable<int> ids)
    {
        lock (_waiting)
        {
            if (ids.Where(_waiting.Add).ToArray() is [_, ..] added)
            {
                _last = _last.ContinueWith(
                    _ => Compact(added), CancellationToken.None, TaskContinuationOptions.LongRunning, TaskScheduler.Default);
            }
        }
    }

    private void Compact(int[] ids)
    {
        if (!engine.TryAcquire())
        {
            return;
        }

        foreach (var id in ids)
        {
            lock (_waiting)
            {
                _waiting.Remove(id);
            }

            engine.Db.Compact(Family.Rows, StoreKeys.Table(id), StoreKeys.Table(id + 1));
            engine.Db.Compact(Family.History, StoreKeys.Table(id), StoreKeys.Table(id + 1));
        }

        engine.Release();
    }
}
