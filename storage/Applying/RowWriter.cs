using System.Runtime.InteropServices;
using ClusterDb.Model;

namespace ClusterDb.Storage;

/// <summary>
/// The newest rows as the entry has left them so far, and the writing of new ones. Each key is looked up in RocksDB
/// once for an entry, however often it is validated and written, and a small write allocates nothing.
/// </summary>
internal sealed class RowWriter(Entry entry)
{
    private const int MaxCachedBytes = 4 * 1024 * 1024;
    private const int KeptCapacity = 16 * 1024;

    private readonly Dictionary<ReadOnlyMemory<byte>, Newest> _rows = new(MemoryComparer.Instance);
    private readonly List<ReadOnlyMemory<byte>> _written = [];
    private readonly ByteWriter _arena = new(64 * 1024);
    private readonly ByteWriter _key = new();
    private readonly ByteWriter _record = new();

    /// <summary>The keys that the entry has changed, in order.</summary>
    public IReadOnlyList<ReadOnlyMemory<byte>> Written => _written;

    public Newest Find(int tableId, ReadOnlySpan<byte> key) => Slot(tableId, key);

    /// <summary>The value of a row, or null if there is no such row.</summary>
    public ReadOnlyMemory<byte>? Read(int tableId, ReadOnlySpan<byte> key)
    {
        ref readonly var row = ref Slot(tableId, key);
        if (!row.Exists || row.Value.Length == row.Bytes)
        {
            return row.Exists ? row.Value : default(ReadOnlyMemory<byte>?);
        }

        using var stored = entry.Db.Get(Family.Rows, row.Key.Span);
        return stored.Exists ? new RowRecord(stored.Span).Value.ToArray() : throw RocksError.Damaged("a row has vanished.");
    }

    /// <summary>Whether the entry has changed a row, so that what RocksDB holds of it is out of date.</summary>
    public bool HasWritten(ReadOnlySpan<byte> rowKey)
    {
        _key.Clear();
        _key.WriteRaw(rowKey);
        return _rows.TryGetValue(_key.Memory, out var row) && row.Version > entry.WrittenVersion;
    }

    /// <summary>The value's memory must stay as it is until the entry ends.</summary>
    public void Put(int tableId, ReadOnlySpan<byte> key, ReadOnlyMemory<byte> value) =>
        Write(ref Slot(tableId, key), deleted: false, value);

    /// <summary>Replaces a row's bytes by others that read the same. It keeps its version, and no change is logged.</summary>
    public void Rewrite(int tableId, ReadOnlySpan<byte> key, ReadOnlyMemory<byte> value)
    {
        ref var row = ref Slot(tableId, key);
        _record.Clear();
        RowRecord.Write(_record, row.Version, deleted: false, first: false, value.Span);
        entry.Batch.Put(Family.Rows, row.Key.Span, _record.Span);
        row = row with { Bytes = value.Length, Value = value };
    }

    public void Delete(int tableId, ReadOnlySpan<byte> key)
    {
        ref var row = ref Slot(tableId, key);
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

    public void Reset()
    {
        _rows.Clear();
        _written.Clear();
        _arena.Clear(keepBytes: 2 * MaxCachedBytes);
        _record.Clear();
        if (_rows.Capacity > 2 * KeptCapacity || _written.Capacity > 2 * KeptCapacity)
        {
            _rows.TrimExcess();
            _written.TrimExcess();
        }
    }

    private ref Newest Slot(int tableId, scoped ReadOnlySpan<byte> key)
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
            row = Load(rowKey);
        }

        return ref row;
    }

    private Newest Load(ReadOnlyMemory<byte> rowKey)
    {
        using var stored = entry.Db.Get(Family.Rows, rowKey.Span);
        if (!stored.Exists)
        {
            return new Newest(rowKey, Version: 0, Exists: false, Bytes: 0, default);
        }

        var record = new RowRecord(stored.Span);
        var start = _arena.Length;
        if (start + record.Value.Length <= MaxCachedBytes)
        {
            _arena.WriteRaw(record.Value);
        }

        return new Newest(rowKey, record.Version, !record.IsDeleted, record.Value.Length, _arena.Memory[start..]);
    }

    private void Write(ref Newest row, bool deleted, ReadOnlyMemory<byte> value)
    {
        // A row that this same transaction wrote was never visible, so it has no place in history.
        var version = entry.State.Version;
        var replaces = row.Exists && row.Version != version;
        if (replaces)
        {
            KeepInHistory(row, version);
        }

        _record.Clear();
        RowRecord.Write(_record, version, deleted, first: row.Version == 0, value.Span);
        entry.Batch.Put(Family.Rows, row.Key.Span, _record.Span);
        entry.Log(deleted ? ChangeKind.Deleted : replaces ? ChangeKind.Updated : ChangeKind.Inserted, row.Key.Span);
        _written.Add(row.Key);
        row = new Newest(row.Key, version, !deleted, value.Length, value);
    }

    private void KeepInHistory(in Newest row, long version)
    {
        var key = StoreKeys.History(_key, row.Key.Span, version);
        if (row.Value.Length == row.Bytes)
        {
            _record.Clear();
            RowRecord.Write(_record, row.Version, deleted: false, first: false, row.Value.Span);
            entry.Batch.Put(Family.History, key, _record.Span);
        }
        else
        {
            using var stored = entry.Db.Get(Family.Rows, row.Key.Span);
            entry.Batch.Put(Family.History, key, stored.Exists ? stored.Span : throw RocksError.Damaged("a row has vanished."));
        }
    }

    /// <summary>What is known of a row.</summary>
    /// <param name="Key">Its key in RocksDB.</param>
    /// <param name="Version">Its last write, a deletion too, or 0.</param>
    /// <param name="Exists">Whether it is there now.</param>
    /// <param name="Bytes">The length of its value.</param>
    /// <param name="Value">Its value, or nothing if there was no room to hold that.</param>
    internal readonly record struct Newest(
        ReadOnlyMemory<byte> Key, long Version, bool Exists, int Bytes, ReadOnlyMemory<byte> Value);
}
