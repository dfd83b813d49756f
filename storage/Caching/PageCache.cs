using System.Collections.Concurrent;

namespace ClusterDb.Storage.Caching;

/// <summary>
/// Keeps the newest rows of tables that are read much more than written, in pages that serve gets and scans without RocksDB.
/// <para>
/// A page that a reader finds is right for every version from its <see cref="CachedPage.Since"/> up to the newest that the
/// reader had seen, because of two rules. An entry drops the pages that it writes to before it writes. And a page goes in
/// only if every entry that has begun to write to its table was complete before the page's rows were read.
/// </para>
/// </summary>
internal sealed class PageCache(Engine engine, RocksSettings settings)
{
    private const int EvictionsPerLoad = 4;

    private readonly Lock _gate = new();
    private readonly ConcurrentDictionary<int, TablePages> _tables = [];

    // In the order in which they were last checked for idleness.
    private readonly LinkedList<CachedPage> _order = [];
    private readonly Dictionary<CachedPage, LinkedListNode<CachedPage>> _nodes = [];
    private long _bytes;
    private long _writingIndex;

    public long Bytes => Volatile.Read(ref _bytes);

    // The column cache takes from the same share.
    private bool IsFull => settings.LentBytes >= settings.LendableBytes;

    /// <summary>The page that holds a key at a published version, if there is one or it is time to load it.</summary>
    /// <param name="tableId">A table, whose rows change only with a new version.</param>
    /// <param name="key">The key.</param>
    /// <param name="version">The reader's version.</param>
    /// <param name="work">What the read costs without a page, in look-ups of one row.</param>
    public CachedPage? Find(int tableId, ReadOnlyMemory<byte> key, long version, int work)
    {
        var table = _tables.TryGetValue(tableId, out var known) ? known : Add(tableId);
        var page = table.Find(key);
        if (page is null)
        {
            page = table.Earn(work) ? Load(table, tableId, key) : null;
        }
        else
        {
            page.NoteUse(work);
        }

        return page?.Since <= version ? page : null;
    }

    public PageShortcuts? ShortcutsOf(int tableId) => _tables.GetValueOrDefault(tableId)?.Shortcuts;

    /// <summary>Called before an entry is written, with the keys of <see cref="Family.Rows"/> that it changes.</summary>
    public void Invalidate(long index, IReadOnlyList<ReadOnlyMemory<byte>> rowKeys)
    {
        lock (_gate)
        {
            // An entry that is being overtaken writes after later ones.
            _writingIndex = Math.Max(_writingIndex, index);
            var (tableId, table) = (0, default(TablePages));
            for (var i = 0; i < rowKeys.Count; i++)
            {
                if (StoreKeys.TableOf(rowKeys[i].Span) is var id && id != tableId && _tables.TryGetValue(tableId = id, out table))
                {
                    table.ChangedAt = index;
                }

                if (table?.Find(rowKeys[i][StoreKeys.TableBytes..]) is { } page)
                {
                    Remove(table, page);
                }
            }

            // Under writes the memory is better spent on RocksDB's filters than on pages that nobody reads.
            EvictOneIfIdle();
            Yield();
        }
    }

    /// <summary>For a table that is gone for good.</summary>
    public void Forget(int tableId)
    {
        lock (_gate)
        {
            if (_tables.TryRemove(tableId, out var table))
            {
                // A load that is under way must not succeed.
                table.ChangedAt = long.MaxValue;
                foreach (var page in table.All)
                {
                    Remove(table, page);
                }
            }
        }
    }

    /// <summary>Drops pages, idle or not, until the column cache and the memtables have room. They need it more.</summary>
    public void Yield()
    {
        lock (_gate)
        {
            while (_order.First is { Value: var page } && IsFull)
            {
                Remove(_tables[page.TableId], page);
            }
        }
    }

    /// <summary>Gives the memory back to RocksDB's cache, once nothing reads any longer.</summary>
    public void Close() => settings.LendToCaches(-Interlocked.Exchange(ref _bytes, 0));

    private TablePages Add(int tableId)
    {
        lock (_gate)
        {
            return _tables.GetOrAdd(tableId, new TablePages(changedAt: _writingIndex));
        }
    }

    private CachedPage? Load(TablePages table, int tableId, ReadOnlyMemory<byte> key)
    {
        if (!MakeRoom() || !Fits(tableId))
        {
            table.NoteWaste();
            return null;
        }

        if (table.GapAround(key) is not { } gap)
        {
            return null;
        }

        var completeIndex = engine.AppliedIndex;
        var page = PageLoader.Load(engine.Db, tableId, gap, key.Span);
        var holdsKey = page.Range.Contains(key.Span);
        lock (_gate)
        {
            if (!holdsKey || table.ChangedAt > completeIndex)
            {
                table.NoteWaste();
            }
            else if (table.TryAdd(page))
            {
                _nodes.Add(page, _order.AddLast(page));
                Count(page.Bytes);
            }
        }

        // Even if it was not kept, it was read after the reader's version was complete.
        return holdsKey ? page : null;
    }

    /// <summary>Of a larger table, pages would hold mostly the cold neighbours of the rows that are read.</summary>
    private bool Fits(int tableId)
    {
        var all = StoreKeys.Rows(tableId, [], []);
        return engine.Db.ApproximateBytes(Family.Rows, all.From, all.To, inMemory: false) <= settings.Options.MemoryBudgetBytes;
    }

    /// <summary>Only idle pages make way, so that reading more than fits does not turn the whole cache into garbage.</summary>
    private bool MakeRoom()
    {
        lock (_gate)
        {
            for (var i = 0; i < EvictionsPerLoad && IsFull; i++)
            {
                EvictOneIfIdle();
            }

            return !IsFull;
        }
    }

    private void EvictOneIfIdle()
    {
        if (_order.First is not { Value: var page } node)
        {
            return;
        }

        if (Environment.TickCount64 - page.UsedAtMs >= settings.Options.PageIdleTime.TotalMilliseconds)
        {
            Remove(_tables[page.TableId], page);
        }
        else
        {
            _order.Remove(node);
            _order.AddLast(node);
        }
    }

    private void Remove(TablePages table, CachedPage page)
    {
        table.Remove(page);
        _nodes.Remove(page, out var node);
        _order.Remove(node!);
        Count(-page.Bytes);
    }

    private void Count(int bytes)
    {
        Interlocked.Add(ref _bytes, bytes);
        settings.LendToCaches(bytes);
    }
}
