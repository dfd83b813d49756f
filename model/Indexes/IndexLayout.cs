namespace ClusterDb.Model.Indexes;

/// <summary>
/// How a row becomes index entries: the values of the index's terms as in a key, nulls first, and then the row's whole key.
/// <see cref="RowEntries"/> works them out for any index. For one on plain columns, <see cref="WriteEntry"/> is much faster.
/// </summary>
internal sealed class IndexLayout
{
    public const int MaxEntryBytes = 16 * 1024;

    private readonly ColumnSlot[] _rowKey;
    private readonly int[] _inputIds;

    public IndexLayout(RowLayout table, IndexDefinition index, params IndexedType[] widened)
    {
        _rowKey = table.Key;
        Terms = IndexTerms.Read(index, table);
        Columns = [.. Terms.Select(SlotOf).Select((slot, at) => widened is [] ? slot : widened[at].ApplyTo(slot))];
        Collections = IndexTerms.CollectionsOf(Terms);
        IsOfColumns = Array.TrueForAll(Terms, term => term is ColumnRead);
        Entry = new RowLayout([.. Columns, .. table.Key]);
        _inputIds = [.. index.Columns.Select(name => table.SlotOf(name).Id).Order()];
        Evaluation = new(this);
    }

    /// <summary>What the index orders rows by, over source 0.</summary>
    public Expr[] Terms { get; }

    /// <summary>How an entry encodes each term. One that is not a plain column is always nullable.</summary>
    public ColumnSlot[] Columns { get; }

    /// <summary>
    /// The collections that the terms go through, each within the one before. A row has an entry for each element of the last.
    /// </summary>
    public Expr[] Collections { get; }

    /// <summary>Whether a row may have many entries, or none. Otherwise it has exactly one.</summary>
    public bool IsManyValued => Collections.Length > 0;

    /// <summary>Whether every term is a scalar column.</summary>
    public bool IsOfColumns { get; }

    /// <summary>Encodes entries and their prefixes, as a table's layout does keys. It decodes no rows.</summary>
    public RowLayout Entry { get; }

    public TermEvaluation Evaluation { get; }

    /// <summary>Appends a row's entry if <see cref="IsOfColumns"/>, and returns whether no indexed column is null.</summary>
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

    /// <summary>Appends those fields of a row that the terms read. With the key, they decide the row's entries.</summary>
    public void CopyInputs(ReadOnlySpan<byte> value, ByteWriter fields) => RowFields.Copy(value, _inputIds, fields);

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

    private static ColumnSlot SlotOf(Expr term) => term is ColumnRead read ? read.Slot : new(
        new(IndexTerms.PlainColumnOf(term) ?? Excerpt.Of(term.Name), term.Type, IsNullable: true) { Enum = term.Column.Enum },
        Position: -1,
        Id: 0)
    {
        Collation = term is EachElement { Collection: Call { Function: WordSearch } }
            ? Collation.IgnoreCaseAndAccents
            : Collations.Of(term).Collation,
    };

    private static bool TryCopyFromValue(ByteWriter entry, ColumnSlot slot, ReadOnlySpan<byte> value)
    {
        var row = new ByteReader(value);
        var present = slot.Find(ref row, out var reader);
        if (slot.Column.IsNullable)
        {
            entry.WriteByte(present ? ValueSets.ValueMarker : ValueSets.NullMarker);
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
