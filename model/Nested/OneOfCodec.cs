using System.Text.Json;

namespace ClusterDb.Model.Nested;

/// <summary>One field, whose id says which case it is. In JSON it is that case's object, with its name in <c>$type</c>.</summary>
internal sealed class OneOfCodec : NestedCodec
{
    public const string Discriminator = "$type";

    public OneOfCodec(Column column, string path, List<NestedCodec> around)
        : base(column, path, around) => Array.ForEach(Members, slot => ((ObjectCodec)slot.Codec).CaseName = slot.Column.Name);

    public override IEnumerator<NestedPart> Parts(ReadOnlyMemory<byte> fields, ByteWriter text, bool fillsDefaults)
    {
        yield return TakeField(ref fields, CaseOf(new(fields.Span)));
    }

    /// <summary>The case of a stored value, given without its length.</summary>
    public ColumnSlot CaseOf(ByteReader fields) =>
        NextId(fields) is >= 1 and var id && id <= Members.Length ? Members[id - 1] : throw Malformed();

    protected override void WriteFields(ByteWriter fields, ref Utf8JsonReader json, int depth, int maxLength)
    {
        var ahead = json;
        while (ahead.NextChild() && ahead.Text() != Discriminator)
        {
            ahead.Skip();
        }

        // System.Text.Json lets a class name its case by a number, so the value need not be a string.
        var slot = ahead.TokenType == JsonTokenType.PropertyName && ahead.Read() ? Find(ahead.Text()) : null;
        slot = slot ?? throw Invalid($"needs a {Discriminator} that is one of {MemberNames()}");
        WriteElement(fields, slot, ref json, depth, maxLength);
    }

    protected override void CheckFields(ref ByteReader fields, int depth) => CheckElement(ref fields, CaseOf(fields), depth);
}
