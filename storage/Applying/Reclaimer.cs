namespace ClusterDb.Storage;

/// <summary>Compacts away the rows of dropped tables, which RocksDB would otherwise keep until other writes reach them.</summary>
internal sealed class Reclaimer(Engine engine)
{
    private Task _last = Task.CompletedTask;

    /// <summary>Called by the apply thread. Compactions run one after another, off that thread and off the pool.</summary>
    public void Start(int[] tables) => _last = _last.ContinueWith(
        _ => Compact(tables), CancellationToken.None, TaskContinuationOptions.LongRunning, TaskScheduler.Default);

    private void Compact(int[] tables)
    {
        if (!engine.TryHold())
        {
            return;
        }

        foreach (var table in tables)
        {
            engine.Db.Compact(Family.Rows, StoreKeys.Table(table), StoreKeys.Table(table + 1));
        }

        engine.Release();
    }
}
