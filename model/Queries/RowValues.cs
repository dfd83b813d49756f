namespace ClusterDb.Model.Queries;

/// <summary>
/// The columns of one row that a query looks at, each encoded as <see cref="ValueSets"/> says. It is loaded again for
/// each row.
/// </summary>
internal sealed class RowValues
{
    private readonly ByteWriter _bytes = new();
    private readonly Range[] _places;
    private readonly ColumnSlot[] _key;
    private readonly ColumnSlot[] _fields;

    public RowValues(TableDescription table, Filter filter, RowOrder order)
    {
        var used = filter.Leaves.Select(leaf => leaf.Column).Concat(order.Terms.Select(term => term.Column)).ToHashSet();
        _places = new Range[table.Schema.Columns.Count];
        _key = table.Layout.Key;
        _fields = Array.FindAll(table.Layout.Fields, slot => used.Contains(slot.Position));
    }

    /// <summary>The column at a place in the schema. It is empty if what was loaded does not tell.</summary>
    public ReadOnlySpan<byte> this[int column] => _bytes.Span[_places[column]];

    public void Load(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        LoadKey(_key, key);
        var reader = new ByteReader(value);
        foreach (var slot in _fields)
        {
            var start = _bytes.Length;
            var present = slot.Find(ref reader, out var field);
            _bytes.WriteByte(present ? ValueSets.ValueMarker : ValueSets.NullMarker);
            if (present)
            {
                slot.Codec.CopyValueToKey(ref field, _bytes);
            }

            _places[slot.Position] = start.._bytes.Length;
        }
    }

    /// <summary>Loads only the columns in a key of the table or of an index.</summary>
    public void LoadKey(ColumnSlot[] slots, ReadOnlySpan<byte> key)
    {
        _bytes.Clear();
        foreach (var slot in _fields)
        {
            _places[slot.Position] = default;
        }

        var reader = new ByteReader(key);
        foreach (var slot in slots)
        {
            var start = _bytes.Length;
            var marker = slot.Column.IsNullable ? reader.ReadByte() : ValueSets.ValueMarker;
            var rest = reader.Rest;
            if (marker == ValueSets.ValueMarker)
            {
                slot.Codec.CheckKey(ref reader);
            }

            _bytes.WriteByte(marker);
            _bytes.WriteRaw(rest[..^reader.Rest.Length]);
            _places[slot.Position] = start.._bytes.Length;
        }
    }
}
