namespace ClusterDb.Client.Transactions;

/// <summary>
/// A transaction's writes to one table, by key. Once there are many, further small ones are packed, so that the memory they take
/// stays near their size in the commit.
/// </summary>
internal sealed class OwnWrites
{
    private const int MaxUnpacked = 16 << 10;

    private readonly Dictionary<byte[], OwnWrite> _writes = new(KeyComparer.Instance);

    // Each value is the flags, then the row. A write that does not fit in its key's entry moves to the dictionary.
    private PackedMap? _packed;

    [Flags]
    private enum Marks : byte
    {
        Deleted = 1,
        MustBeNew = 2,
        View = 4,
        Moved = 8,
    }

    public bool IsEmpty => _writes.Count == 0;

    public IEnumerable<OwnWrite> All => _packed is null
        ? _writes.Values
        : _writes.Values.Concat(
            _packed.Entries.Where(entry => entry.Value.Span[0] != (byte)Marks.Moved)
                .Select(entry => Unpack(entry.Key.ToArray(), entry.Value.Span)));

    public OwnWrite? Find(byte[] key) =>
        _writes.GetValueOrDefault(key) ?? (_packed is not null && _packed.Find(key) is [_, ..] value ? Unpack(key, value) : null);

    public void Set(OwnWrite write)
    {
        if (_writes.Count < MaxUnpacked || _writes.ContainsKey(write.Key) || !TryPack(write))
        {
            _writes[write.Key] = write;
        }
    }

    private static OwnWrite Unpack(byte[] key, ReadOnlySpan<byte> packed)
    {
        var marks = (Marks)packed[0];
        return new(key, marks.HasFlag(Marks.Deleted) ? null : packed[1..].ToArray(), marks.HasFlag(Marks.MustBeNew))
        {
            IsView = marks.HasFlag(Marks.View),
        };
    }

    private bool TryPack(OwnWrite write)
    {
        var bytes = 1 + (write.Value?.Length ?? 0);
        var entry = (_packed ??= new()).Find(write.Key);
        if (entry.IsEmpty && Math.Max(write.Key.Length, bytes) <= PackedMap.MaxBytes)
        {
            entry = _packed.Add(write.Key, bytes);
        }

        if (entry.Length != bytes)
        {
            entry.Fill((byte)Marks.Moved);
            return false;
        }

        entry[0] = (byte)((write.Value is null ? Marks.Deleted : 0)
            | (write.MustBeNew ? Marks.MustBeNew : 0) | (write.IsView ? Marks.View : 0));
        write.Value.AsSpan().CopyTo(entry[1..]);
        return true;
    }
}
