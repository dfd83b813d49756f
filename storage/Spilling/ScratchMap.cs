using System.Runtime.CompilerServices;

namespace ClusterDb.Storage.Spilling;

/// <summary>
/// Maps any number of keys to a small state each, and lists them in the order in which they first came. The items lie one after
/// another in a file. A hash table of their places is made only when a key arrives out of order, which in most commits none does.
/// </summary>
internal sealed class ScratchMap<TState>(Scratch scratch) where TState : unmanaged
{
    private const int Alignment = 8;
    private const int LeastSlotBits = 6;

    private static readonly int HeadBytes = sizeof(int) + Unsafe.SizeOf<TState>();

    // Each item is the key's length, the state and the key.
    private readonly ScratchFile _items = scratch.NewFile();
    private readonly ScratchFile _slots = scratch.NewRandomFile();
    private readonly ByteWriter _highest = new();
    private readonly ByteWriter _key = new();
    private long _count;
    private long _firstSlot;

    // 0 while there is no hash table.
    private int _slotBits;

    public bool IsEmpty => _count == 0;

    public TState this[long place]
    {
        get => _items.ReadValue<TState>(place + sizeof(int));
        set => _items.WriteValue(place + sizeof(int), value);
    }

    /// <summary>The place of a key. One that is not known yet is added, with the default state.</summary>
    public long Locate(ReadOnlySpan<byte> key, out bool known)
    {
        scratch.Pacer?.Step();
        if (_slotBits == 0 && (_count == 0 || key.SequenceCompareTo(_highest.Span) > 0))
        {
            known = false;
            _highest.Clear();
            _highest.WriteRaw(key);
            return Add(key);
        }

        if (_slotBits == 0 || _count >= 3L << (_slotBits - 2))
        {
            Grow();
        }

        var hash = HashOf(key);
        var at = FindSlot(hash, key, out var found);
        known = !found.IsEmpty;
        var place = known ? found.Place : Add(key);
        if (!known)
        {
            _slots.WriteValue(at, Slot.For(hash, place));
        }

        return place;
    }

    /// <summary>The place of a key, or null.</summary>
    public long? Find(ReadOnlySpan<byte> key)
    {
        if (_slotBits == 0)
        {
            if (_count == 0 || key.SequenceCompareTo(_highest.Span) > 0)
            {
                return null;
            }

            Grow();
        }

        FindSlot(HashOf(key), key, out var found);
        return found.IsEmpty ? null : found.Place;
    }

    /// <summary>Reads the item at a place, the first being 0, and moves on. The key lasts until the map is next used.</summary>
    public bool TryRead(ref long place, out ReadOnlySpan<byte> key, out TState state)
    {
        if (place == _items.Length)
        {
            key = default;
            state = default;
            return false;
        }

        key = KeyAt(place);
        state = this[place];
        place += ItemBytes(key);
        return true;
    }

    public void Clear()
    {
        _items.Clear();
        _slots.Clear();
        (_count, _slotBits) = (0, 0);
    }

    private static uint HashOf(ReadOnlySpan<byte> key) => (uint)KeyComparer.Instance.GetHashCode(key);

    private static int ItemBytes(ReadOnlySpan<byte> key) => (HeadBytes + key.Length + Alignment - 1) & -Alignment;

    private long Add(ReadOnlySpan<byte> key)
    {
        var place = _items.Reserve(ItemBytes(key));
        _items.WriteValue(place, key.Length);
        _items.Write(place + HeadBytes, key);
        _count++;
        return place;
    }

    private ReadOnlySpan<byte> KeyAt(long place)
    {
        _key.Clear();
        _items.Read(place + HeadBytes, _key.Append(_items.ReadValue<int>(place)));
        return _key.Span;
    }

    /// <summary>The offset of the key's slot, or of the empty one where it belongs.</summary>
    private long FindSlot(uint hash, ReadOnlySpan<byte> key, out Slot slot, bool isNew = false)
    {
        for (long number = hash >> (32 - _slotBits); ; number = (number + 1) & ((1L << _slotBits) - 1))
        {
            var at = _firstSlot + (number * Slot.Bytes);
            slot = _slots.ReadValue<Slot>(at);
            if (slot.IsEmpty || (!isNew && slot.Hash == hash && KeyAt(slot.Place).SequenceEqual(key)))
            {
                return at;
            }
        }
    }

    /// <summary>Slots are in the order of their hashes, so a table is copied to a larger one in one sweep over both.</summary>
    private void Grow()
    {
        var (from, end) = _slotBits == 0 ? (0, 0) : (_firstSlot, _slots.Length);
        _slotBits = Math.Max(LeastSlotBits, (int)long.Log2(_count + (_count / 2)) + 1);
        _firstSlot = _slots.Reserve((long)Slot.Bytes << _slotBits);
        for (long place = 0, next = 0; end == 0 && TryRead(ref next, out var key, out _); place = next)
        {
            Insert(Slot.For(HashOf(key), place));
        }

        for (; from < end; from += Slot.Bytes)
        {
            if (_slots.ReadValue<Slot>(from) is { IsEmpty: false } slot)
            {
                Insert(slot);
            }
        }

        void Insert(Slot slot) => _slots.WriteValue(FindSlot(slot.Hash, default, out _, isNew: true), slot);
    }

    /// <param name="Hash">The key's.</param>
    /// <param name="Number">The item's place in units of the alignment, from 1.</param>
    private readonly record struct Slot(uint Hash, uint Number)
    {
        public const int Bytes = 2 * sizeof(uint);

        public bool IsEmpty => Number == 0;

        public long Place => (Number - 1L) * Alignment;

        public static Slot For(uint hash, long place) => new(hash, checked((uint)((place / Alignment) + 1)));
    }
}
