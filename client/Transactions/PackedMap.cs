namespace ClusterDb.Client.Transactions;

/// <summary>
/// A hash table of short keys and values, at about ten bytes an entry where a dictionary of arrays takes over a hundred. An entry
/// can be changed in place, but never resized or removed. Not thread-safe.
/// </summary>
internal sealed class PackedMap
{
    /// <summary>The most bytes of a key, and of a value.</summary>
    public const int MaxBytes = byte.MaxValue;

    private const int ChunkShift = 16;
    private const int ChunkBytes = 1 << ChunkShift;
    private const int LengthBytes = 2;

    // An entry is the lengths of its key and value, then both. It lies within one chunk.
    private readonly List<(byte[] Bytes, int Used)> _chunks = [];

    // The place of an entry plus one, or zero. Collisions go to the next slot.
    private int[] _slots = new int[1024];
    private int _count;

    /// <summary>In the order in which they were added.</summary>
    public IEnumerable<(ReadOnlyMemory<byte> Key, ReadOnlyMemory<byte> Value)> Entries =>
        Places().Select(place => ((ReadOnlyMemory<byte>)KeyAt(place), (ReadOnlyMemory<byte>)ValueAt(place)));

    /// <summary>The entry's value, or nothing if there is no entry.</summary>
    public Span<byte> Find(ReadOnlySpan<byte> key) => _slots[SlotOf(key)] is > 0 and var slot ? ValueAt(slot - 1).Span : default;

    /// <summary>Adds a key that has no entry, and returns its value for the caller to fill.</summary>
    public Span<byte> Add(ReadOnlySpan<byte> key, int valueBytes)
    {
        if (++_count > _slots.Length / 4 * 3)
        {
            _slots = new int[2 * _slots.Length];
            foreach (var earlier in Places())
            {
                _slots[SlotOf(KeyAt(earlier).Span)] = earlier + 1;
            }
        }

        var entryBytes = LengthBytes + key.Length + valueBytes;
        if (_chunks.Count == 0 || _chunks[^1].Used + entryBytes > ChunkBytes)
        {
            _chunks.Add((new byte[ChunkBytes], 0));
        }

        var (chunk, start) = _chunks[^1];
        (chunk[start], chunk[start + 1]) = (checked((byte)key.Length), checked((byte)valueBytes));
        key.CopyTo(chunk.AsSpan(start + LengthBytes));
        _chunks[^1] = (chunk, start + entryBytes);
        var place = checked(((_chunks.Count - 1) * ChunkBytes) + start);
        _slots[SlotOf(key)] = place + 1;
        return ValueAt(place).Span;
    }

    private IEnumerable<int> Places()
    {
        for (var i = 0; i < _chunks.Count; i++)
        {
            var (chunk, used) = _chunks[i];
            for (var start = 0; start < used; start += LengthBytes + chunk[start] + chunk[start + 1])
            {
                yield return (i * ChunkBytes) + start;
            }
        }
    }

    /// <summary>The slot that has the key, or else the empty one where it belongs.</summary>
    private int SlotOf(ReadOnlySpan<byte> key)
    {
        var hash = default(HashCode);
        hash.AddBytes(key);
        var slot = hash.ToHashCode() & (_slots.Length - 1);
        while (_slots[slot] > 0 && !KeyAt(_slots[slot] - 1).Span.SequenceEqual(key))
        {
            slot = (slot + 1) & (_slots.Length - 1);
        }

        return slot;
    }

    private Memory<byte> KeyAt(int place)
    {
        var (chunk, start) = (_chunks[place >> ChunkShift].Bytes, place & (ChunkBytes - 1));
        return chunk.AsMemory(start + LengthBytes, chunk[start]);
    }

    private Memory<byte> ValueAt(int place)
    {
        var (chunk, start) = (_chunks[place >> ChunkShift].Bytes, place & (ChunkBytes - 1));
        return chunk.AsMemory(start + LengthBytes + chunk[start], chunk[start + 1]);
    }
}
