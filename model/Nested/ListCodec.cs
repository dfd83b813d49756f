using System.Text.Json;

namespace ClusterDb.Model.Nested;

/// <summary>A field with the id 1 for each element.</summary>
internal sealed class ListCodec(Column column, string path, List<NestedCodec> around) : NestedCodec(column, path, around)
{
    public const string Item = "item";

    public override string Expected => "a JSON array";

    public override bool TakesJson(JsonValueKind kind) => kind == JsonValueKind.Array;

    public override IEnumerator<NestedPart> Parts(ReadOnlyMemory<byte> fields, ByteWriter text, bool fillsDefaults)
    {
        text.WriteRaw("["u8);
        while (!fields.IsEmpty)
        {
            yield return TakeField(ref fields, Members[0]);
            text.WriteRaw(fields.IsEmpty ? [] : ","u8);
        }

        text.WriteRaw("]"u8);
    }

    protected override void WriteFields(ByteWriter fields, ref Utf8JsonReader json, int depth, int maxLength)
    {
        while (json.NextChild())
        {
            WriteElement(fields, Members[0], ref json, depth, maxLength);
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
