namespace ClusterDb.Model.Rows;

/// <summary>
/// How a row becomes an index entry: the indexed columns as in a key, nulls first, and then the row's whole key.
/// </summary>
internal sealed class IndexLayout
{
    public const int MaxEntryBytes = 16 * 1024;

    private readonly ColumnSlot[] _rowKey;

    public IndexLayout(RowLayout table, string[] columns, params IndexedType[] widened)
    {
        _rowKey = table.Key;
        Columns = [.. columns.Select(table.SlotOf).Select((slot, at) => widened is [] ? slot : widened[at].ApplyTo(slot))];
        if (Array.Find(Columns, slot => !slot.Column.IsComparable) is { } other)
        {
            throw Names.Invalid(ColumnRules.CannotBe(other.Column, "indexed"));
        }

        Entry = new RowLayout([.. Columns, .. table.Key]);
    }

    public ColumnSlot[] Columns { get; }

    /// <summary>Encodes entries and their prefixes, as a table's layout does keys. It decodes no rows.</summary>
    public RowLayout Entry { get; }

    /// <summary>Appends a row's entry, and returns whether no indexed column is null.</summary>
    public bool WriteEntry(ByteWriter entry, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        var complete = true;
        foreach (var slot in Columns)
        {
            complete &= TryCopyFromKey(entry, slot, key) || TryCopyFromValue(entry, slot, value);
        }

        entry.WriteRaw(key);
        return complete;
    }

    /// <summary>Where the row's key begins in an entry.</summary>
    public int KeyOffset(ReadOnlySpan<byte> entry)
    {
        var reader = new ByteReader(entry);
        foreach (var slot in Columns)
        {
            if (!slot.Column.IsNullable || reader.ReadByte() != 0)
            {
                slot.Codec.CheckKey(ref reader);
            }
        }

        return entry.Length - reader.Rest.Length;
    }

    public ReadOnlyMemory<byte> RowKeyOf(ReadOnlyMemory<byte> entry) => entry[KeyOffset(entry.Span)..];

    private static bool TryCopyFromValue(ByteWriter entry, ColumnSlot slot, ReadOnlySpan<byte> value)
    {
        var row = new ByteReader(value);
        var present = slot.Find(ref row, out var reader);
        if (slot.Column.IsNullable)
        {
            entry.WriteByte(present ? (byte)1 : (byte)0);
        }

        if (present)
        {
            slot.Codec.CopyValueToKey(ref reader, entry);
        }

        return present;
    }

    private bool TryCopyFromKey(ByteWriter entry, ColumnSlot wanted, ReadOnlySpan<byte> key)
    {
        var place = _rowKey.Length - 1;
        while (place >= 0 && _rowKey[place].Id != wanted.Id)
        {
            place--;
        }

        var reader = new ByteReader(key);
        for (var i = 0; i <= place; i++)
        {
            key = reader.Rest;
            _rowKey[i].Codec.CheckKey(ref reader);
        }

        if (place >= 0)
        {
            entry.WriteRaw(key[..^reader.Rest.Length]);
        }

        return place >= 0;
    }
}
