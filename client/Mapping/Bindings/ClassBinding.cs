namespace ClusterDb.Client.Mapping.Bindings;

/// <summary>A stored field in a row or an object, as one class writes it.</summary>
/// <param name="Slot">Where it is stored.</param>
/// <param name="Member">The place of the member that it holds, or -1.</param>
/// <param name="Field">Null for <c>$type</c>, and for the column of another class in the hierarchy.</param>
/// <param name="Constant">The encoded field, if no member holds it.</param>
internal sealed record MemberBinding(ColumnSlot Slot, int Member, FieldBinding? Field, byte[]? Constant = null);

/// <summary>The members of a class against the columns of a table or the members of an object. It skips those it lacks.</summary>
internal sealed class ClassBinding(ClassShape shape)
{
    public ClassShape Shape => shape;

    /// <summary>Empty in a nested object.</summary>
    public MemberBinding[] Key { get; set; } = [];

    /// <summary>In the order of their ids.</summary>
    public MemberBinding[] Fields { get; set; } = [];

    public void Write(object instance, ByteWriter? key, ByteWriter fields, int depth)
    {
        if (instance.GetType() != shape.Type)
        {
            throw WriteChecks.Undeclared(shape.Type, instance);
        }

        shape.Checks.Validate(instance);
        var start = fields.Length;
        foreach (var (slot, member, field, _) in Key)
        {
            var value = shape.Members[member].Get(instance) ?? throw field!.Missing();
            slot.Codec.WriteBoxedKey(key!, ((ScalarBinding)field!.Value).ToStored(value));
        }

        foreach (var (_, member, field, constant) in Fields)
        {
            if (field is null)
            {
                fields.WriteRaw(constant);
            }
            else if (shape.Members[member].Get(instance) is { } value)
            {
                fields.WriteNumber(field.Tag);
                field.Value.Write(fields, value, depth);
            }
            else
            {
                field.WriteNull(fields);
            }
        }

        if (shape.Checks.NeedsCopy(instance))
        {
            CheckCopy(instance, key, fields, start);
        }
    }

    /// <summary>
    /// Reads back what has just been written from <paramref name="start"/> on, and throws unless it is the same.
    /// </summary>
    public void CheckCopy(object instance, ByteWriter? key, ByteWriter fields, int start) =>
        shape.Checks.Compare(instance, () => Read(new(key is null ? default : key.Span), new(fields.Span[start..])));

    public object Read(ByteReader key, ByteReader fields)
    {
        var (factory, values) = (shape.Factory, ReadValues(key, fields));
        if (factory.Exposed is [])
        {
            return factory.Create(values);
        }

        // The constructor may sort or add to a list that it is given. The fields then get values that it has not seen.
        var exposed = Array.ConvertAll(factory.Exposed, member => values[member]);
        var before = Contents.Of(exposed);
        var instance = factory.Start(values);
        return factory.Finish(instance, before.SequenceEqual(Contents.Of(exposed)) ? values : ReadValues(key, fields));
    }

    private object?[] ReadValues(ByteReader key, ByteReader fields)
    {
        var values = new object?[shape.Members.Length];
        foreach (var (slot, member, field, _) in Key)
        {
            values[member] = ((ScalarBinding)field!.Value).FromStored(slot.Codec.ReadBoxedKey(ref key));
        }

        foreach (var (slot, member, field, _) in Fields)
        {
            if (field is not null)
            {
                values[member] = slot.Find(ref fields, out var value) ? field.Value.Read(ref value) : field.ReadNull();
            }
        }

        return values;
    }
}
