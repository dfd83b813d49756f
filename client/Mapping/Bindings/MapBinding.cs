namespace ClusterDb.Client.Mapping.Bindings;

internal sealed class MapBinding<TKey, TValue>(CollectionShape shape, ColumnSlot slot, string subject)
    : CollectionBinding(shape, slot, subject)
    where TKey : notnull
{
    private ElementCode<TKey> _key = null!;
    private ElementCode<TValue> _value = null!;

    public override void SetParts(FieldBinding[] parts, bool isCompiled)
    {
        base.SetParts(parts, isCompiled);
        (_key, _value) = (new(parts[0], isCompiled), new(parts[1], isCompiled));
    }

    public override void Write(ByteWriter fields, object value, int depth)
    {
        Check(value);
        var start = Begin(fields, depth);

        // Keys that differ may be read back as equal, after a conversion or by another comparer.
        var keys = Form.Comparer is not null || value.GetType() != Form.Declared
            || Parts[0].Use.Shape is not ScalarShape { Codec.Type: not ColumnType.Timestamp }
                ? new List<KeyValuePair<TKey, TValue>>()
                : null;
        foreach (var pair in (IEnumerable<KeyValuePair<TKey, TValue>>)value)
        {
            CheckSize(fields);
            var at = fields.Length;
            _key.Write(fields, pair.Key, depth + 1);
            var written = new ByteReader(fields.Span[at..]);
            keys?.Add(new(_key.Read(ref written), pair.Value));
            _value.Write(fields, pair.Value, depth + 1);
        }

        _ = keys is null ? null : BuildDistinct(keys, MapAccess<TKey, TValue>.Build);
        fields.EndSized(start);
    }

    public override object Read(ref ByteReader fields)
    {
        var elements = new ByteReader(fields.ReadSized());
        List<KeyValuePair<TKey, TValue>> pairs = new(CountFields(elements) / 2);
        while (!elements.AtEnd)
        {
            pairs.Add(new(_key.Read(ref elements), _value.Read(ref elements)));
        }

        return BuildDistinct(pairs, MapAccess<TKey, TValue>.Build);
    }
}
