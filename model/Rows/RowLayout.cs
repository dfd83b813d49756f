namespace ClusterDb.Model.Rows;

/// <summary>
/// How one table's rows become a key and a value. Key columns are stored in the key alone. Typed records walk
/// <see cref="Key"/> and <see cref="Fields"/> in order with each slot's <see cref="ValueCodec{T}"/>.
/// </summary>
internal sealed class RowLayout
{
    private readonly TableSchema _schema;

    public RowLayout(TableSchema schema, int[] columnIds)
    {
        _schema = schema;
        var slots =
            Slots = schema.Columns.Select((column, position) => new ColumnSlot(column, position, columnIds[position])).ToArray();
        Key = [.. schema.KeyPositions.Select(position => slots[position])];
        Fields = [.. slots.Except(Key)];
        Sequences = Array.FindAll(Fields, slot => slot.Column.IsSequence);
    }

    /// <summary>The layout of keys that are no table's.</summary>
    public RowLayout(ColumnSlot[] key) => (_schema, Slots, Key, Fields) = (null!, key, key, []);

    /// <summary>Every column, in the order of the schema.</summary>
    public ColumnSlot[] Slots { get; }

    /// <summary>The key's columns, most significant first.</summary>
    public ColumnSlot[] Key { get; }

    /// <summary>The other columns, in the order of their ids.</summary>
    public ColumnSlot[] Fields { get; }

    /// <summary>Those of the <see cref="Fields"/> that are sequences.</summary>
    public ColumnSlot[] Sequences { get; } = [];

    public int PlaceOfSequence(ColumnSlot slot) => Sequences.AsSpan().BinarySearch(new ById(slot.Id));

    public ColumnSlot SlotOf(string column)
    {
        var position = _schema.PositionOf(column);
        return Key.Concat(Fields).First(slot => slot.Position == position);
    }

    /// <summary>Encodes a whole key.</summary>
    public byte[] EncodeKey(params ReadOnlySpan<object?> values) =>
        values.Length == Key.Length ? EncodeKeyPrefix(values) : throw WrongKeyLength(values.Length);

    /// <summary>Encodes the first columns of a key, as a bound or for <see cref="KeyRange.StartingWith"/>.</summary>
    public byte[] EncodeKeyPrefix(params ReadOnlySpan<object?> values)
    {
        if (values.Length > Key.Length)
        {
            throw WrongKeyLength(values.Length);
        }

        var key = new ByteWriter();
        for (var i = 0; i < values.Length; i++)
        {
            Key[i].WriteKey(key, values[i]);
        }

        return key.ToArray();
    }

    /// <summary>Appends a row's key and value. A column that the row leaves out has its default, or else is null.</summary>
    public void Encode(Row row, ByteWriter key, ByteWriter value)
    {
        var values = row.ValuesFor(_schema);
        foreach (var slot in Key)
        {
            slot.WriteKey(key, values[slot.Position]);
        }

        foreach (var slot in Fields)
        {
            if (slot.Column.FromClr(values[slot.Position]) is { } field)
            {
                slot.Codec.WriteBoxedField(value, slot.Id, field);
            }
            else
            {
                slot.WriteNull(value);
            }
        }
    }

    public Row Decode(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, long version)
    {
        var values = new object?[_schema.Columns.Count];
        var reader = new ByteReader(key);
        foreach (var slot in Key)
        {
            values[slot.Position] = slot.ReadKey(ref reader);
        }

        reader = new ByteReader(value);
        foreach (var slot in Fields)
        {
            values[slot.Position] = slot.ReadForRow(ref reader);
        }

        return new Row(_schema, values, version);
    }

    /// <summary>Throws <see cref="MalformedDataException"/> unless this is the one encoding of a whole key.</summary>
    public void CheckKey(ReadOnlySpan<byte> key)
    {
        var reader = new ByteReader(key);
        foreach (var slot in Key)
        {
            slot.Codec.CheckKey(ref reader);
        }

        reader.ExpectEnd();
    }

    /// <summary>Throws <see cref="MalformedDataException"/> unless this has every required column and no unknown one.</summary>
    public void CheckValue(ReadOnlySpan<byte> value)
    {
        var reader = new ByteReader(value);
        foreach (var slot in Fields)
        {
            slot.CheckField(ref reader, depth: 0);
        }

        reader.ExpectEnd();
    }

    private ClusterDbException WrongKeyLength(int given) => new(
        ErrorCode.InvalidValue,
        $"The key is ({string.Join(", ", Key.Select(slot => slot.Column))}), " +
        $"but {given} {(given == 1 ? "value was" : "values were")} given.");

    private readonly struct ById(int id) : IComparable<ColumnSlot>
    {
        public int CompareTo(ColumnSlot? other) => id.CompareTo(other!.Id);
    }
}
