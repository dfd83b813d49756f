using System.Text.Json;

namespace ClusterDb.Model.Nested;

/// <summary>A field with the id 1 for each element.</summary>
internal sealed class ListCodec(Column column, string path, List<NestedCodec> around) : NestedCodec(column, path, around)
{
    public const string Item = "item";

    public override string Expected => "a JSON array";

    public override bool TakesJson(JsonValueKind kind) => kind == JsonValueKind.Array;

    public override void CopyToJson(ReadOnlySpan<byte> value, Utf8JsonWriter writer)
    {
        writer.WriteStartArray();
        for (var fields = new ByteReader(value); !fields.AtEnd;)
        {
            CopyElement(ref fields, Members[0], writer);
        }

        writer.WriteEndArray();
    }

    protected override void WriteFields(ByteWriter fields, JsonElement value, int depth)
    {
        foreach (var item in value.EnumerateArray())
        {
            WriteElement(fields, Members[0], item, depth);
        }
    }

    protected override void CheckFields(ref ByteReader fields, int depth)
    {
        while (!fields.AtEnd)
        {
            CheckElement(ref fields, Members[0], depth);
        }
    }
}
