namespace ClusterDb.Model.Rows;

/// <summary>A column, or a member of a nested value, with its place in the schema, its stored id and its codec.</summary>
/// <param name="Column">What it is.</param>
/// <param name="Position">Its place among the columns or members.</param>
/// <param name="Id">What its fields are tagged with.</param>
/// <param name="Codec">For a <see cref="ColumnType.Parent"/>, the very codec that it refers to.</param>
/// <param name="Path">Its name in messages, such as <c>Lines[].Price</c>.</param>
internal sealed record ColumnSlot(Column Column, int Position, int Id, ValueCodec Codec, string Path)
{
    public ColumnSlot(Column Column, int Position, int Id)
        : this(Column, Position, Id, Column.Codec, Column.Name)
    {
    }

    /// <summary>For an index's term, the collation whose keys it holds. <see cref="WriteKey"/> applies it to a bound.</summary>
    public Collation Collation { get; init; }

    /// <summary>
    /// Moves past its field, and gives the value, or the default if there is no field. False means null. Ask in the order of ids.
    /// </summary>
    public bool Find(scoped ref ByteReader fields, out ByteReader value)
    {
        if (!RowFields.Seek(ref fields, Id, out var shape))
        {
            value = new(Column.StoredDefault);
            return Column.StoredDefault is not null;
        }

        value = fields;
        RowFields.Skip(ref fields, shape);
        return shape != FieldShape.Null;
    }

    /// <summary>Moves past its field, and gives the value as a <see cref="Row"/> holds it.</summary>
    public object? ReadForRow(ref ByteReader fields) =>
        !Find(ref fields, out var value) ? Codec.Absent
        : Codec is JsonValueCodec nested ? nested.ReadStored(ref value)
        : Codec.ReadBoxedValue(ref value);

    /// <summary>Appends what stands for null in a row or an object, which is nothing unless there is a default.</summary>
    public void WriteNull(ByteWriter fields)
    {
        if (!Column.IsNullable && !Column.IsSequence)
        {
            throw this.Missing();
        }

        if (Column.StoredDefault is not null)
        {
            fields.WriteNumber(RowFields.Tag(Id, FieldShape.Null));
        }
    }

    /// <summary>Passes its field in a row or an object, and throws unless that is sound or may be missing.</summary>
    public void CheckField(ref ByteReader fields, int depth)
    {
        var ahead = fields;
        var tag = ahead.AtEnd ? -1 : ahead.ReadNumber();
        if (tag == RowFields.Tag(Id, Codec.Shape))
        {
            fields = ahead;
            Codec.CheckValue(ref fields, depth);
        }
        else if (!Column.IsOptional)
        {
            throw new MalformedDataException($"A row has no value for column '{Path}'.");
        }
        else if (tag == RowFields.Tag(Id, FieldShape.Null) && Column is { IsNullable: true, StoredDefault: not null })
        {
            fields = ahead;
        }
    }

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
            Codec.WriteBoxedKey(key, value is string text ? Collations.KeyOf(text, Collation) : value);
        }
    }

    public object? ReadKey(ref ByteReader key) =>
        Column.IsNullable && key.ReadNumber(max: 1) == 0 ? null : Codec.ReadBoxedKey(ref key);
}
