namespace ClusterDb.Model.Merging;

/// <summary>One of the <see cref="RowFields"/> of a row or a nested value. The default stands for a missing field.</summary>
internal readonly ref struct StoredField(long id, FieldShape shape, ReadOnlySpan<byte> bytes, ReadOnlySpan<byte> value)
{
    private readonly ReadOnlySpan<byte> _value = value;

    public long Id => id;

    /// <summary>The tag and the value.</summary>
    public ReadOnlySpan<byte> Bytes { get; } = bytes;

    public bool IsMissing => Bytes.IsEmpty;

    /// <summary>Whether it has <see cref="Content"/>, as a nested value has unless it is null.</summary>
    public bool IsSized => shape == FieldShape.Sized;

    public ReadOnlySpan<byte> Content => new ByteReader(_value).ReadSized();

    public static StoredField Take(scoped ref ByteReader fields)
    {
        var start = fields.Rest;
        var id = RowFields.ReadTag(ref fields, out var shape);
        var value = fields.Rest;
        RowFields.Skip(ref fields, shape);
        return new(id, shape, start[..^fields.Rest.Length], value[..^fields.Rest.Length]);
    }

    /// <summary>Takes the field with an id, and passes over any with lower ids, such as those of dropped columns.</summary>
    public static StoredField Take(scoped ref ByteReader fields, int id)
    {
        for (var ahead = fields; !ahead.AtEnd && Take(ref ahead) is var field && field.Id <= id;)
        {
            fields = ahead;
            if (field.Id == id)
            {
                return field;
            }
        }

        return default;
    }

    public static byte[] DefaultOf(ColumnSlot slot)
    {
        if (slot.Column.StoredDefault is not { } value)
        {
            return [];
        }

        var field = new ByteWriter(value.Length + 16);
        field.WriteNumber(RowFields.Tag(slot.Id, slot.Codec.Shape));
        field.WriteRaw(value);
        return field.ToArray();
    }
}
