using System.Runtime.InteropServices;

namespace ClusterDb.Storage.Applying;

/// <summary>
/// The newest rows as the entry has left them so far, and the writing of new ones. In a small entry each key is looked up in
/// RocksDB once, however often it is validated and written, and a write allocates nothing. In a large one it stops remembering
/// what it only reads, and writes out a slice whenever it holds too much that it has written.
/// </summary>
/// <param name="entry">The entry.</param>
/// <param name="sliceBytes">See <see cref="StoreOptions.SliceBytes"/>.</param>
/// <param name="beforeSlice">Called when the rows in <see cref="Written"/> are about to reach RocksDB ahead of the rest.</param>
/// <param name="pacer">Told of each row.</param>
internal sealed class RowWriter(Entry entry, int sliceBytes, Action beforeSlice, Pacer? pacer = null)
{
    private const int KeptCapacity = 16 * 1024;

    // What a key costs in memory, beyond its bytes.
    private const int BytesPerKey = 192;

    private readonly Dictionary<ReadOnlyMemory<byte>, Newest> _rows = new(MemoryComparer.Instance);
    private readonly List<ReadOnlyMemory<byte>> _written = [];
    private readonly VacantKeys _vacant = new();
    private readonly ByteWriter _arena = new(64 * 1024);
    private readonly ByteWriter _key = new();
    private readonly ByteWriter _record = new();
    private readonly int _maxKeys = sliceBytes / BytesPerKey;
    private readonly int _maxReadBytes = sliceBytes / 6;

    /// <summary>Where a row's value is at hand.</summary>
    internal enum Source : byte
    {
        Store,
        Arena,
        Batch,
    }

    /// <summary>The keys that the entry has changed since its last slice, in order.</summary>
    public IReadOnlyList<ReadOnlyMemory<byte>> Written => _written;

    /// <summary>Whether <see cref="Rewrite"/> has changed a row since the last slice.</summary>
    public bool HasRewritten { get; private set; }

    /// <summary>The bytes of the rows that the entry has replaced or deleted.</summary>
    public long ReplacedBytes { get; private set; }

    private bool RemembersReads => _rows.Count < _maxKeys && _arena.Length < _maxReadBytes + (_maxReadBytes / 2);

    public Newest Find(int tableId, ReadOnlySpan<byte> key)
    {
        pacer?.Step();
        if (RemembersReads)
        {
            return Slot(tableId, key, _maxReadBytes);
        }

        // Until the entry writes, a vacant key is missing whatever is remembered, and a search of that would wait for memory.
        StoreKeys.Row(_key, tableId, key);
        return _written.Count == 0 && _vacant.Has(_key.Span) ? Newest.Missing(_key.Memory)
            : _rows.TryGetValue(_key.Memory, out var row) ? row
            : Load(_key.Memory);
    }

    /// <summary>A copy of the value of a row, or null if there is no such row.</summary>
    public ReadOnlyMemory<byte>? Read(int tableId, ReadOnlySpan<byte> key)
    {
        pacer?.Step();
        StoreKeys.Row(_key, tableId, key);
        var row = RemembersReads ? Slot(tableId, key, _maxReadBytes) : _rows.GetValueOrDefault(_key.Memory);
        if (row.Source != Source.Store)
        {
            return row.Exists ? ValueOf(row).ToArray() : default(ReadOnlyMemory<byte>?);
        }

        using var stored = entry.Latest.Get(Family.Rows, _key.Span);
        return stored.Exists && new RowRecord(stored.Span) is { IsDeleted: false } record
            ? record.Value.ToArray()
            : default(ReadOnlyMemory<byte>?);
    }

    /// <summary>From cluster version 2, an edit does not carry the values of dropped columns on.</summary>
    public ReadOnlyMemory<byte>? ReadToEdit(TableDescription table, ReadOnlySpan<byte> key) =>
        Read(table.Id, key) is var row && row is { } value && entry.ClusterHasVersion(2)
            ? table.WithoutDroppedColumns(value)
            : row;

    /// <summary>Whether the entry has changed a row, so that what <see cref="Entry.Db"/> holds of it is out of date.</summary>
    public bool HasWritten(ReadOnlySpan<byte> rowKey)
    {
        _key.Clear();
        _key.WriteRaw(rowKey);
        return _rows.TryGetValue(_key.Memory, out var row)
            ? row.Version > entry.WrittenVersion
            : entry.IsSliced && Load(_key.Memory).Version > entry.WrittenVersion;
    }

    public void Put(int tableId, ReadOnlySpan<byte> key, ReadOnlyMemory<byte> value) => PutSpan(tableId, key, value.Span);

    /// <summary>For a value that is no memory of its own, such as part of a body.</summary>
    public void PutSpan(int tableId, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value) =>
        Write(ref SlotToWrite(tableId, key, value.Length), deleted: false, value);

    /// <summary>Puts an entry of an index that is known not to have it. That saves the look-up.</summary>
    public void PutAbsent(int indexId, ReadOnlySpan<byte> key)
    {
        MakeRoom();
        Write(ref Slot(indexId, key, maxArenaBytes: 0, isAbsent: true), deleted: false, [], mayBeFirst: false);
    }

    /// <summary>Replaces a row's bytes by others that read the same. It keeps its version, and no change is logged.</summary>
    public void Rewrite(int tableId, ReadOnlySpan<byte> key, ReadOnlyMemory<byte> value)
    {
        ref var row = ref SlotToWrite(tableId, key, value.Length);
        Store(ref row, row.Version, deleted: false, first: false, value.Span);
        HasRewritten = true;
    }

    public void Delete(int tableId, ReadOnlySpan<byte> key)
    {
        ref var row = ref SlotToWrite(tableId, key, valueBytes: 0);
        if (row.Exists)
        {
            Write(ref row, deleted: true, default);
        }
    }

    /// <summary>
    /// Removes the record of a deletion, unless the row was written again since. No write may follow in the entry.
    /// </summary>
    public void Forget(ReadOnlySpan<byte> rowKey, long deletedVersion)
    {
        if (Find(StoreKeys.TableOf(rowKey), rowKey[StoreKeys.TableBytes..]) is { Exists: false } row
            && row.Version == deletedVersion)
        {
            entry.Batch.Delete(Family.Rows, rowKey);
        }
    }

    /// <summary>Writes a slice if the entry holds as much as it may. Call it between writes, never amid one.</summary>
    public void MakeRoom(long comingBytes = 0)
    {
        pacer?.Step();

        // Only the first slice has a price. Later ones are small, so that their keys stay in the processor's cache.
        var (keys, bytes) = entry.IsSliced ? (_maxKeys / 16, sliceBytes / 2) : (_maxKeys, sliceBytes);
        if (_written.Count > keys || _rows.Count > 2 * _maxKeys || entry.Batch.Bytes + _arena.Length + comingBytes >= bytes)
        {
            WriteSlice();
            ForgetRows();
        }
    }

    /// <summary>Hands RocksDB all that the entry has written so far.</summary>
    public void WriteSlice()
    {
        if (!entry.Batch.IsEmpty)
        {
            beforeSlice();
            entry.WriteSlice();
            ForgetRows();
        }
    }

    public void Reset()
    {
        ReplacedBytes = 0;
        ForgetRows();
        _arena.Clear(keepBytes: 2 * _maxReadBytes);
        _record.Clear();
        if (_rows.Capacity > 2 * KeptCapacity || _written.Capacity > 2 * KeptCapacity)
        {
            _rows.TrimExcess();
            _written.TrimExcess();
        }
    }

    private void ForgetRows()
    {
        _rows.Clear();
        _written.Clear();
        HasRewritten = false;
        _vacant.Forget();
        _arena.Clear(keepBytes: sliceBytes);
    }

    private ref Newest SlotToWrite(int tableId, scoped ReadOnlySpan<byte> key, int valueBytes)
    {
        // A large value may put another as large into history. One alone is no reason for slices.
        MakeRoom(entry.Batch.Bytes > _maxReadBytes ? 2L * valueBytes : 0);
        return ref Slot(tableId, key, maxArenaBytes: 2 * _maxReadBytes);
    }

    private ref Newest Slot(int tableId, scoped ReadOnlySpan<byte> key, int maxArenaBytes, bool isAbsent = false)
    {
        var start = _arena.Length;
        StoreKeys.Row(_arena.Append(StoreKeys.TableBytes + key.Length), tableId, key);
        var rowKey = _arena.Memory[start..];
        ref var row = ref CollectionsMarshal.GetValueRefOrAddDefault(_rows, rowKey, out var known);
        if (known)
        {
            _arena.Advance(-rowKey.Length);
        }
        else
        {
            row = isAbsent ? Newest.Missing(rowKey) : Load(rowKey, maxArenaBytes);
        }

        return ref row;
    }

    /// <summary>Keeps the value too, if that leaves the arena within a size.</summary>
    private Newest Load(ReadOnlyMemory<byte> rowKey, int maxArenaBytes = 0)
    {
        if (_vacant.Has(rowKey.Span))
        {
            return Newest.Missing(rowKey);
        }

        using var stored = entry.Latest.Get(Family.Rows, rowKey.Span);
        if (!stored.Exists)
        {
            _vacant.NoteMiss(entry.Latest, rowKey.Span);
            return Newest.Missing(rowKey);
        }

        var record = new RowRecord(stored.Span);
        var row = new Newest(
            rowKey, record.Version, !record.IsDeleted, record.IsFirst, record.Value.Length, Source.Store, _arena.Length);
        if (row.Offset + row.Bytes >= maxArenaBytes)
        {
            return row;
        }

        _arena.WriteRaw(record.Value);
        return row with { Source = Source.Arena };
    }

    private ReadOnlySpan<byte> ValueOf(in Newest row) =>
        (row.Source == Source.Arena ? _arena.Span : entry.Batch.Span).Slice(row.Offset, row.Bytes);

    private void Write(ref Newest row, bool deleted, ReadOnlySpan<byte> value, bool mayBeFirst = true)
    {
        // A row that this same transaction wrote was never visible, so it has no place in history.
        var version = entry.State.Version;
        var replaces = row.Exists && row.Version != version;
        if (replaces)
        {
            KeepInHistory(row, version);
            ReplacedBytes += row.Key.Length + row.Bytes;
        }

        Store(ref row, version, deleted, first: mayBeFirst && row.Version == 0, value);
        entry.Log(deleted ? ChangeKind.Deleted : replaces ? ChangeKind.Updated : ChangeKind.Inserted, row.Key.Span);
        _written.Add(row.Key);
    }

    private void Store(ref Newest row, long version, bool deleted, bool first, ReadOnlySpan<byte> value)
    {
        _record.Clear(keepBytes: sliceBytes);
        RowRecord.Write(_record, version, deleted, first, value);
        entry.Batch.Put(Family.Rows, row.Key.Span, _record.Span);

        // A batch ends with the value of its last put.
        row = new Newest(row.Key, version, !deleted, first, value.Length, Source.Batch, entry.Batch.Bytes - value.Length);
    }

    private void KeepInHistory(in Newest row, long version)
    {
        var key = StoreKeys.History(_key, row.Key.Span, version);
        if (row.Source == Source.Store)
        {
            using var stored = entry.Latest.Get(Family.Rows, row.Key.Span);
            entry.Batch.Put(Family.History, key, stored.Exists ? stored.Span : throw RocksError.Damaged("a row has vanished."));
        }
        else
        {
            _record.Clear(keepBytes: sliceBytes);
            RowRecord.Write(_record, row.Version, deleted: false, row.IsFirst, ValueOf(row));
            entry.Batch.Put(Family.History, key, _record.Span);
        }
    }

    /// <summary>What is known of a row.</summary>
    /// <param name="Key">Its key in RocksDB, for this class alone.</param>
    /// <param name="Version">Its last write, a deletion too, or 0.</param>
    /// <param name="Exists">Whether it is there now.</param>
    /// <param name="IsFirst">See <see cref="RowRecord.IsFirst"/>.</param>
    /// <param name="Bytes">The length of its value.</param>
    /// <param name="Source">What has its value.</param>
    /// <param name="Offset">Where in the arena or the batch.</param>
    internal readonly record struct Newest(
        ReadOnlyMemory<byte> Key, long Version, bool Exists, bool IsFirst, int Bytes, Source Source, int Offset)
    {
        public static Newest Missing(ReadOnlyMemory<byte> key) =>
            new(key, Version: 0, Exists: false, IsFirst: false, Bytes: 0, Source.Arena, Offset: 0);
    }
}
