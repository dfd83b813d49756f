namespace ClusterDb.Storage.Columns;

/// <summary>
/// The cached chunks of one definition of a table. The apply step never touches them. Instead the first reader of a newer version
/// notes from the change log which rows have been written, and whoever next reads a chunk fetches those rows and patches it.
/// </summary>
/// <remarks>A chunk, with the rows of its stale keys read anew, is the table's range at <see cref="_version"/>.</remarks>
internal sealed class TableColumns(ColumnCache cache, TableDescription table)
{
    /// <summary>Beyond this many, reading a chunk again takes less time than patching it.</summary>
    public const int MaxStaleKeys = 768;

    /// <summary>Likewise for the bytes of the change log that are read for each chunk.</summary>
    public const long LogBytesPerChunk = 256 * 1024;

    public const long MaxLogBytes = 32 * 1024 * 1024;

    private const int BytesPerStaleKey = 48;

    // In the order of their ranges, which never overlap.
    private readonly List<Slot> _slots = [];
    private readonly Dictionary<Expr, long> _usedAtMs = [];
    private long _version;
    private bool _isRetired;

    /// <summary>Guards all of it. Whoever holds that of another table may only try to enter it.</summary>
    public Lock Gate { get; } = new();

    public TableDescription Table => table;

    /// <summary>Its columns, and when each was last used. The caller holds the gate.</summary>
    public IReadOnlyDictionary<Expr, long> UsedAtMs => _usedAtMs;

    /// <summary>Whether most of its chunks have these columns.</summary>
    public bool Has(Expr[] columns)
    {
        lock (Gate)
        {
            return 2 * _slots.Count(slot => Has(slot.Chunk, columns)) > _slots.Count;
        }
    }

    /// <summary>The chunk that has a key, and the version that it is of, which is not before the snapshot's.</summary>
    /// <param name="snapshot">The reader's version.</param>
    /// <param name="key">The key.</param>
    /// <param name="columns">What the chunk must have.</param>
    /// <param name="bufferForLoading">Asked if the chunk must be read from RocksDB. Null says that this is not worth it.</param>
    public (ColumnChunk Chunk, long Version)? Find(
        Snapshot snapshot, ReadOnlyMemory<byte> key, Expr[] columns, Func<RowBuffer?> bufferForLoading)
    {
        lock (Gate)
        {
            NoteUse(columns);
            CatchUp(snapshot);
            var at = PlaceOf(key.Span);
            if (at >= 0 && Has(_slots[at].Chunk, columns) && TryPatch(snapshot.Engine, _slots[at]))
            {
                return (_slots[at].Chunk, _version);
            }

            if (_isRetired || bufferForLoading() is not { } rows || !cache.TryMakeRoom())
            {
                return null;
            }

            // If the steps above took long, making room may have evicted these very columns.
            NoteUse(columns);
            return (Load(snapshot.Engine, key, rows), _version);
        }
    }

    /// <summary>Frees a column. Without a column of the key, nothing else is of use either. The caller holds the gate.</summary>
    public void Evict(Expr column)
    {
        _usedAtMs.Remove(column);
        if (IsKey(column))
        {
            Clear();
            _usedAtMs.Clear();
        }

        foreach (var slot in _slots)
        {
            Replace(slot, slot.Chunk.Without(column), slot.Stale);
        }
    }

    public bool IsKey(Expr column) => column is ColumnRead read && table.Layout.Key.Any(slot => slot.Id == read.Slot.Id);

    /// <summary>Frees everything, for good.</summary>
    public void Retire()
    {
        lock (Gate)
        {
            _isRetired = true;
            Clear();
        }
    }

    private static bool Has(ColumnChunk chunk, Expr[] columns) =>
        Array.TrueForAll(columns, chunk.Has);

    private void NoteUse(Expr[] columns)
    {
        var now = Environment.TickCount64;
        Array.ForEach(columns, column => _usedAtMs[column] = now);
    }

    private void CatchUp(Snapshot snapshot)
    {
        if (snapshot.Version <= _version)
        {
            return;
        }

        var (isKnown, maxBytes) = (false, Math.Min(_slots.Count * LogBytesPerChunk, MaxLogBytes));
        try
        {
            isKnown =
                _slots is [] || ChangedKeys.TryRead(snapshot.Engine, table.Id, _version, snapshot.Version, maxBytes, NoteStale);
        }
        finally
        {
            _version = snapshot.Version;
            if (!isKnown)
            {
                Clear();
            }
        }
    }

    private bool NoteStale(byte[] key)
    {
        if (PlaceOf(key) is >= 0 and var at && _slots[at] is var slot && (slot.Stale ??= new(KeyComparer.Instance)).Add(key))
        {
            slot.Bytes += BytesPerStaleKey + key.Length;
            cache.Count(BytesPerStaleKey + key.Length);
            if (slot.Stale.Count > MaxStaleKeys)
            {
                Remove(at);
            }
        }

        return true;
    }

    /// <summary>False if the chunk has grown so much that it should be read again, as two.</summary>
    private bool TryPatch(Engine engine, Slot slot)
    {
        if (slot.Stale is { } keys)
        {
            var snapshot = new Snapshot(engine, ReadPoint.At(_version));
            var patched = slot.Chunk.At(snapshot, keys).Settled();
            snapshot.CheckHorizon();
            Replace(slot, patched, stale: null);
        }

        return slot.Chunk.Count <= Batch.MaxRows && (slot.Bytes <= Workspace.BatchAllowance || slot.Chunk.Count <= 1);
    }

    /// <summary>Reads from the key up to the next chunk at most, in place of any that has the key.</summary>
    private ColumnChunk Load(Engine engine, ReadOnlyMemory<byte> key, RowBuffer rows)
    {
        var at = PlaceOf(key.Span);
        if (at >= 0)
        {
            Remove(at);
        }

        at = at >= 0 ? at : ~at;
        var snapshot = new Snapshot(engine, ReadPoint.At(_version));
        var chunk = ColumnChunk.Load(
            snapshot, table, new(key, at < _slots.Count ? _slots[at].Chunk.Range.From : default), _usedAtMs.Keys, rows,
            neighbour: at > 0 ? _slots[at - 1].Chunk : null);
        snapshot.CheckHorizon();
        _slots.Insert(at, new(chunk));
        Replace(_slots[at], chunk, stale: null);
        return chunk;
    }

    /// <summary>The place of the chunk that has a key, or the complement of the place where it would be.</summary>
    private int PlaceOf(ReadOnlySpan<byte> key)
    {
        var (low, high) = (0, _slots.Count);
        while (low < high)
        {
            var middle = (low + high) / 2;
            (low, high) = _slots[middle].Chunk.Range.From.Span.SequenceCompareTo(key) <= 0 ? (middle + 1, high) : (low, middle);
        }

        return low > 0 && _slots[low - 1].Chunk.Range.Contains(key) ? low - 1 : ~low;
    }

    private void Replace(Slot slot, ColumnChunk chunk, SortedSet<byte[]>? stale)
    {
        var bytes = chunk.Bytes + (stale?.Sum(key => BytesPerStaleKey + key.Length) ?? 0);
        cache.Count(bytes - slot.Bytes);
        (slot.Chunk, slot.Stale, slot.Bytes) = (chunk, stale, bytes);
    }

    private void Remove(int at)
    {
        cache.Count(-_slots[at].Bytes);
        _slots.RemoveAt(at);
    }

    private void Clear()
    {
        cache.Count(-_slots.Sum(slot => slot.Bytes));
        _slots.Clear();
    }

    private sealed class Slot(ColumnChunk chunk)
    {
        public ColumnChunk Chunk { get; set; } = chunk;

        /// <summary>The keys in its range that were written since it was read. Null if there are none.</summary>
        public SortedSet<byte[]>? Stale { get; set; }

        /// <summary>What the cache has counted for it.</summary>
        public long Bytes { get; set; }
    }
}
