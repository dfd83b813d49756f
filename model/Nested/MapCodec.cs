using System.Text.Json;

namespace ClusterDb.Model.Nested;

/// <summary>For each pair a field with the id 1 and one with the id 2. In JSON it is an object, with the keys as text.</summary>
internal sealed class MapCodec(Column column, string path, List<NestedCodec> around) : NestedCodec(column, path, around)
{
    public const string Key = "key";
    public const string Value = "value";

    public override void CopyToJson(ReadOnlySpan<byte> value, Utf8JsonWriter writer)
    {
        var keys = Members[0].Codec;
        writer.WriteStartObject();
        for (var fields = new ByteReader(value); !fields.AtEnd;)
        {
            RowFields.ReadTag(ref fields, out _);
            writer.WritePropertyName(keys.Format(keys.ReadBoxedValue(ref fields)));
            CopyElement(ref fields, Members[1], writer);
        }

        writer.WriteEndObject();
    }

    protected override void WriteFields(ByteWriter fields, JsonElement value, int depth)
    {
        var (slot, seen) = (Members[0], new HashSet<object>());
        foreach (var pair in value.EnumerateObject())
        {
            var key = slot.Codec.Parse(RowJson.NameOf(pair)) ?? throw slot.Misfit("the name given");
            slot.Codec.WriteBoxedField(
                fields, slot.Id, seen.Add(key is byte[] ? slot.Codec.Format(key) : key) ? key : throw Invalid("has a key twice"));
            WriteElement(fields, Members[1], pair.Value, depth);
        }
    }

    protected override void CheckFields(ref ByteReader fields, int depth)
    {
        while (!fields.AtEnd)
        {
            CheckElement(ref fields, Members[0], depth);
            CheckElement(ref fields, Members[1], depth);
        }
    }
}
