using System.Collections.Concurrent;

namespace ClusterDb.Storage.Columns;

/// <summary>
/// Keeps the columns that queries test, group and sort by as packed vectors, in up to three eighths of the memory budget. When it
/// is full, the column that has gone unused the longest makes way, and a query that needs more than fits reads the rest from
/// RocksDB.
/// </summary>
internal sealed class ColumnCache(PageCache pages, RocksSettings settings)
{
    /// <summary>A column that was used more recently belongs to a query that is still running.</summary>
    public const long InUseMs = 500;

    private const long UnusedMs = 15 * 60 * 1000;

    private readonly ConcurrentDictionary<int, TableColumns> _tables = [];
    private long _bytes;

    public long Bytes => Volatile.Read(ref _bytes);

    private bool IsFull => Bytes >= settings.Options.MemoryBudgetBytes / 8 * 3;

    /// <summary>Null if the cache has moved on to a later definition of the table.</summary>
    public TableColumns? Of(TableDescription table)
    {
        var known = _tables.GetOrAdd(table.Id, static (_, made) => new(made.Cache, made.Table), (Cache: this, Table: table));
        if (known.Table.SchemaVersion < table.SchemaVersion && _tables.TryRemove(new(table.Id, known)))
        {
            known.Retire();
            return Of(table);
        }

        return known.Table.Ref == table.Ref ? known : null;
    }

    /// <summary>For a table that is gone for good.</summary>
    public void Forget(int tableId)
    {
        if (_tables.TryRemove(tableId, out var table))
        {
            table.Retire();
        }
    }

    public void Count(long bytes)
    {
        Interlocked.Add(ref _bytes, bytes);
        settings.LendToCaches(bytes);
    }

    /// <summary>Whether another chunk may be loaded.</summary>
    public bool TryMakeRoom()
    {
        while (IsFull)
        {
            if (!TryEvictOldest(InUseMs))
            {
                return false;
            }
        }

        pages.Yield();
        return true;
    }

    /// <summary>Gives the memory of columns that no query has used for long back to RocksDB.</summary>
    public void DropUnused()
    {
        for (var evicted = true; evicted;)
        {
            evicted = TryEvictOldest(UnusedMs);
        }
    }

    /// <summary>Gives the memory back to RocksDB's cache, once nothing reads any longer.</summary>
    public void Close() => Count(-Bytes);

    private bool TryEvictOldest(long leastIdleMs)
    {
        var (before, oldest) =
            (Environment.TickCount64 - leastIdleMs, default((TableColumns Table, Expr Column, long UsedAtMs)?));
        foreach (var table in _tables.Values)
        {
            WhenFree(table, () =>
            {
                // Every query uses the key's columns too, so those go last.
                foreach (var (column, usedAtMs) in table.UsedAtMs.OrderBy(each => table.IsKey(each.Key)))
                {
                    oldest = usedAtMs < (oldest?.UsedAtMs ?? before) ? (table, column, usedAtMs) : oldest;
                }
            });
        }

        return oldest is { } found && WhenFree(found.Table, () => found.Table.Evict(found.Column));
    }

    private static bool WhenFree(TableColumns table, Action work)
    {
        if (!table.Gate.TryEnter())
        {
            return false;
        }

        try
        {
            work();
            return true;
        }
        finally
        {
            table.Gate.Exit();
        }
    }
}
