namespace ClusterDb.Model.Rows;

/// <summary>
/// How a row becomes an index entry: the indexed columns as in a key, nulls first, and then the row's whole key. One column
/// may be a list of scalars. An element then stands in its place, and the row has several <see cref="ListEntries"/>.
/// </summary>
internal sealed class IndexLayout
{
    public const int MaxEntryBytes = 16 * 1024;

    private readonly ColumnSlot[] _rowKey;

    public IndexLayout(RowLayout table, string[] columns, params IndexedType[] widened)
    {
        _rowKey = table.Key;
        var slots = Array.ConvertAll(columns, table.SlotOf);
        Columns = [.. slots.Select(IndexedPartOf).Select((slot, at) => widened is [] ? slot : widened[at].ApplyTo(slot))];
        if (Array.Find(Columns, slot => !slot.Column.IsComparable) is { } other)
        {
            throw Names.Invalid(ColumnRules.CannotBe(other.Column, "indexed")
                + (other.Column.Type == ColumnType.List ? " Only a list of scalars can." : ""));
        }

        var lists = Array.FindAll(slots, slot => slot.Column.IsListOfScalars);
        List = lists is [var first, var second, ..]
            ? throw Names.Invalid(
                $"Columns '{first.Column.Name}' and '{second.Column.Name}' are both lists, and an index can have only one.")
            : lists.FirstOrDefault();
        ListPlace = Array.IndexOf(slots, List);
        Entry = new RowLayout([.. Columns, .. table.Key]);
    }

    /// <summary>What an entry begins with. The slot for a list has the list's name and the type of its elements.</summary>
    public ColumnSlot[] Columns { get; }

    /// <summary>The table's list column whose elements are indexed, or null if every row has exactly one entry.</summary>
    public ColumnSlot? List { get; }

    /// <summary>Which of the <see cref="Columns"/> is the element of <see cref="List"/>.</summary>
    public int ListPlace { get; }

    /// <summary>Encodes entries and their prefixes, as a table's layout does keys. It decodes no rows.</summary>
    public RowLayout Entry { get; }

    /// <summary>Appends one indexed value, and moves past it if it is present.</summary>
    public static void CopyToKey(ByteWriter entry, ColumnSlot slot, bool present, ref ByteReader value)
    {
        if (slot.Column.IsNullable)
        {
            entry.WriteByte(present ? (byte)1 : (byte)0);
        }

        if (present)
        {
            slot.Codec.CopyValueToKey(ref value, entry);
        }
    }

    /// <summary>Appends a row's entry in an index without a list, and returns whether no indexed column is null.</summary>
    public bool WriteEntry(ByteWriter entry, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        var complete = WriteColumns(entry, .., key, value);
        entry.WriteRaw(key);
        return complete;
    }

    /// <summary>Appends some of the scalar <see cref="Columns"/>, and returns whether none of them is null.</summary>
    public bool WriteColumns(ByteWriter entry, Range columns, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        var complete = true;
        foreach (var slot in new ReadOnlySpan<ColumnSlot>(Columns)[columns])
        {
            complete &= TryCopyFromKey(entry, slot, key) || TryCopyFromValue(entry, slot, value);
        }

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

    private static ColumnSlot IndexedPartOf(ColumnSlot slot) => slot.Column.IsListOfScalars
        ? new(slot.Column.Members[0] with { Name = slot.Column.Name }, slot.Position, slot.Id)
        : slot;

    private static bool TryCopyFromValue(ByteWriter entry, ColumnSlot slot, ReadOnlySpan<byte> value)
    {
        var row = new ByteReader(value);
        var present = slot.Find(ref row, out var reader);
        CopyToKey(entry, slot, present, ref reader);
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
