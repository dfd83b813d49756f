using System.Text.Json;

namespace ClusterDb.Model.Nested;

/// <summary>One field, whose id says which case it is. In JSON it is that case's object, with its name in <c>$type</c>.</summary>
internal sealed class OneOfCodec : NestedCodec
{
    public const string Discriminator = "$type";

    public OneOfCodec(Column column, string path, List<NestedCodec> around)
        : base(column, path, around) => Array.ForEach(Members, slot => ((ObjectCodec)slot.Codec).CaseName = slot.Column.Name);

    public override void CopyToJson(ReadOnlySpan<byte> value, Utf8JsonWriter writer)
    {
        var fields = new ByteReader(value);
        CopyElement(ref fields, CaseOf(fields), writer);
    }

    /// <summary>The case of a stored value, given without its length.</summary>
    public ColumnSlot CaseOf(ByteReader fields) =>
        RowFields.ReadTag(ref fields, out _) is >= 1 and var id && id <= Members.Length ? Members[id - 1] : throw Malformed();

    protected override void WriteFields(ByteWriter fields, JsonElement value, int depth)
    {
        // System.Text.Json lets a class name its case by a number.
        var slot = value.TryGetProperty(Discriminator, out var name)
            ? Find(name.ValueKind == JsonValueKind.String ? RowJson.NameOf(name) : name.GetRawText())
            : null;
        WriteElement(fields, slot ?? throw Invalid($"needs a {Discriminator} that is one of {MemberNames()}"), value, depth);
    }

    protected override void CheckFields(ref ByteReader fields, int depth) => CheckElement(ref fields, CaseOf(fields), depth);
}
