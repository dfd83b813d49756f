namespace ClusterDb.Model.Values;

/// <summary>The typed side of a codec.</summary>
internal abstract class ValueCodec<T>(ColumnType type, FieldShape shape) : ValueCodec(type, shape)
    where T : notnull
{
    public sealed override Type ClrType => typeof(T);

    /// <summary>
    /// Appends bytes that sort as the values do. No encoding is a prefix of another, so the columns of a key are simply
    /// written one after the other, and the first few of them are a prefix of exactly the keys that start with them.
    /// </summary>
    public abstract void WriteKey(ByteWriter key, T value);

    public abstract T ReadKey(ref ByteReader key);

    /// <summary>Appends one field of a row. Write fields in the order of their ids, and leave nulls out.</summary>
    public void WriteField(ByteWriter row, int columnId, T value)
    {
        row.WriteNumber(RowFields.Tag(columnId, Shape));
        WriteValue(row, value);
    }

    /// <summary>Appends what follows a field's tag.</summary>
    public abstract void WriteValue(ByteWriter row, T value);

    /// <summary>Reads the value of the field that <see cref="ColumnSlot.Find"/> found.</summary>
    public abstract T ReadValue(ref ByteReader row);

    public sealed override void WriteBoxedKey(ByteWriter key, object value) => WriteKey(key, (T)value);

    public sealed override object ReadBoxedKey(ref ByteReader key) => ReadKey(ref key);

    public sealed override void WriteBoxedField(ByteWriter row, int columnId, object value)
    {
        row.WriteNumber(RowFields.Tag(columnId, Shape));
        WriteBoxedValue(row, value);
    }

    public override void WriteBoxedValue(ByteWriter row, object value) => WriteValue(row, (T)value);

    public sealed override object ReadBoxedValue(ref ByteReader row) => ReadValue(ref row);

    public override void CopyValueToKey(ref ByteReader row, ByteWriter key) => WriteKey(key, ReadValue(ref row));

    public override void CheckKey(ref ByteReader key) => ReadKey(ref key);

    public override void CheckValue(ref ByteReader row) => ReadValue(ref row);

    protected MalformedDataException Malformed() => new($"A value of type {Name} is badly encoded.");
}
