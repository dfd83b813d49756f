namespace ClusterDb.Storage.Queries.Buffers;

/// <summary>Numbers different keys from 0, in the order in which they are added, and keeps a value with each.</summary>
internal sealed class KeyTable
{
    // A row's place in the buffer, and its slots in a table that is between a quarter and a half full.
    private const int BytesPerKey = 48;

    private (int Hash, int NumberFromOne)[] _slots = new (int, int)[16];

    /// <summary>The keys and values by number.</summary>
    public RowBuffer Rows { get; } = new();

    public int Count => Rows.Count;

    /// <summary>About how much memory it takes, with what its buffers hold in reserve.</summary>
    public long Bytes => 2 * (Rows.Bytes + ((long)BytesPerKey * Count));

    /// <summary>The key's number, or -1.</summary>
    public int Find(ReadOnlySpan<byte> key)
    {
        var hash = KeyComparer.Instance.GetHashCode(key);
        for (var at = hash; ; at++)
        {
            var slot = _slots[at & (_slots.Length - 1)];
            if (slot.NumberFromOne == 0 || (slot.Hash == hash && key.SequenceEqual(Rows.Key(slot.NumberFromOne - 1))))
            {
                return slot.NumberFromOne - 1;
            }
        }
    }

    /// <summary>Adds a key that it does not have, and returns its number.</summary>
    public int Add(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value = default)
    {
        Rows.Add(key, version: 0, value);
        if (2 * Count > _slots.Length)
        {
            var old = _slots;
            _slots = new (int, int)[2 * old.Length];
            Array.ForEach(old, Place);
        }

        Place((KeyComparer.Instance.GetHashCode(key), Count));
        return Count - 1;
    }

    private void Place((int Hash, int NumberFromOne) slot)
    {
        for (var at = slot.Hash; slot.NumberFromOne != 0; at++)
        {
            if (_slots[at & (_slots.Length - 1)].NumberFromOne == 0)
            {
                _slots[at & (_slots.Length - 1)] = slot;
                return;
            }
        }
    }
}
