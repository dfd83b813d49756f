using System.Text.Json;

namespace ClusterDb.Model.Nested;

/// <summary>For each pair a field with the id 1 and one with the id 2. In JSON it is an object, with the keys as text.</summary>
internal sealed class MapCodec(Column column, string path, List<NestedCodec> around) : NestedCodec(column, path, around)
{
    public const string Key = "key";
    public const string Value = "value";

    public override IEnumerator<NestedPart> Parts(ReadOnlyMemory<byte> fields, ByteWriter text, bool fillsDefaults)
    {
        text.WriteRaw("{"u8);
        while (!fields.IsEmpty)
        {
            yield return TakeField(ref fields, Members[0]) with { IsKey = true };
            text.WriteRaw(":"u8);
            yield return TakeField(ref fields, Members[1]);
            text.WriteRaw(fields.IsEmpty ? [] : ","u8);
        }

        text.WriteRaw("}"u8);
    }

    protected override void WriteFields(ByteWriter fields, ref Utf8JsonReader json, int depth, int maxLength)
    {
        var (slot, start, count) = (Members[0], fields.Length, 0);
        for (; json.NextChild(); count++)
        {
            var key = json.Text() is { } name ? slot.Codec.Parse(name) : null;
            slot.Codec.WriteBoxedField(fields, slot.Id, key ?? throw slot.Misfit("the name given"));
            json.Read();
            WriteElement(fields, Members[1], ref json, depth, maxLength);
        }

        if (count > 1 && HasKeyTwice(new(fields.Span[start..]), count))
        {
            throw Invalid("has a key twice");
        }
    }

    protected override void CheckFields(ref ByteReader fields, int depth)
    {
        var all = fields;
        var count = 0;
        for (; !fields.AtEnd; count++)
        {
            CheckElement(ref fields, Members[0], depth);
            CheckElement(ref fields, Members[1], depth);
        }

        if (count > 1 && HasKeyTwice(all, count))
        {
            throw new MalformedDataException("A map has a key twice.");
        }
    }

    /// <summary>
    /// Keys are compared as a table's are, so 1.0 and 1.00 are one key. Sorting takes less memory than a hash set.
    /// </summary>
    private bool HasKeyTwice(ByteReader fields, int count)
    {
        var (keys, places) = (new ByteWriter(), new Range[count]);
        foreach (ref var place in places.AsSpan())
        {
            var start = keys.Length;
            RowFields.ReadTag(ref fields, out _);
            Members[0].Codec.CopyValueToKey(ref fields, keys);
            place = start..keys.Length;
            RowFields.ReadTag(ref fields, out var shape);
            RowFields.Skip(ref fields, shape);
        }

        places.AsSpan().Sort((x, y) => keys.Span[x].SequenceCompareTo(keys.Span[y]));
        for (var i = 1; i < count; i++)
        {
            if (keys.Span[places[i - 1]].SequenceEqual(keys.Span[places[i]]))
            {
                return true;
            }
        }

        return false;
    }
}
