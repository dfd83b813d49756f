using System.Text.Json;

namespace ClusterDb.Model.Nested;

/// <summary>A field for each member, in the order of their ids. A missing field is the member's default, or else null.</summary>
internal sealed class ObjectCodec(Column column, string path, List<NestedCodec> around) : NestedCodec(column, path, around)
{
    /// <summary>Set for a case of a oneof, whose JSON begins with this name.</summary>
    public string? CaseName { get; set; }

    public override void CopyToJson(ReadOnlySpan<byte> value, Utf8JsonWriter writer)
    {
        writer.WriteStartObject();
        if (CaseName is not null)
        {
            writer.WriteString(OneOfCodec.Discriminator, CaseName);
        }

        var fields = new ByteReader(value);
        foreach (var slot in Members)
        {
            writer.WritePropertyName(slot.Column.Name);
            var isPresent = slot.Find(ref fields, out var field);
            CopyValue(ref field, slot, isPresent, writer);
        }

        writer.WriteEndObject();
    }

    protected override void WriteFields(ByteWriter fields, JsonElement value, int depth)
    {
        var given = new JsonElement[Members.Length];
        foreach (var member in value.EnumerateObject())
        {
            if (RowJson.NameOf(member) is var name && (CaseName is null || name != OneOfCodec.Discriminator))
            {
                var slot = Find(name) ?? throw Invalid($"has no member '{Excerpt.Of(name)}'. The members are {MemberNames()}");
                given[slot.Position] = given[slot.Position].ValueKind == JsonValueKind.Undefined
                    ? member.Value
                    : throw Invalid($"gives '{name}' twice");
            }
        }

        foreach (var (slot, json) in Members.Zip(given))
        {
            if (json.ValueKind == JsonValueKind.Undefined ? slot.Column.StoredDefault is null : IsNull(slot, json))
            {
                slot.WriteNull(fields);
            }
            else if (json.ValueKind != JsonValueKind.Undefined)
            {
                WriteElement(fields, slot, json, depth);
            }
        }
    }

    protected override void CheckFields(ref ByteReader fields, int depth)
    {
        foreach (var slot in Members)
        {
            slot.CheckField(ref fields, depth);
        }
    }
}
