namespace ClusterDb.Model.Rows;

/// <summary>A column with its place in the schema, its stored id and its codec.</summary>
internal sealed record ColumnSlot(Column Column, int Position, int Id)
{
    public ValueCodec Codec { get; } = Column.Codec;

    /// <summary>
    /// Appends a key column. One that is nullable, as in an index, has a marker in front, and null sorts first.
    /// </summary>
    public void WriteKey(ByteWriter key, object? value)
    {
        value = Column.FromClr(value);
        if (Column.IsNullable)
        {
            key.WriteByte(value is null ? (byte)0 : (byte)1);
        }

        if (value is not null)
        {
            Codec.WriteBoxedKey(key, value);
        }
    }

    public object? ReadKey(ref ByteReader key) =>
        Column.IsNullable && key.ReadNumber(max: 1) == 0 ? null : Codec.ReadBoxedKey(ref key);
}
