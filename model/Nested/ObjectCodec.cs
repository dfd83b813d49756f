using System.Text.Json;

namespace ClusterDb.Model.Nested;

/// <summary>
/// A field for each member, in the order of their ids. A missing field is the member's default, or else null. Checking and
/// writing look only at the members that a value has, since an empty object takes two bytes however many members its type has.
/// </summary>
internal sealed class ObjectCodec(Column column, string path, List<NestedCodec> around) : NestedCodec(column, path, around)
{
    private readonly int _requiredCount = column.Members.Count(member => !member.IsOptional);
    private readonly string[] _ownNames = [column.Name, .. column.FormerNames];
    private byte[][]? _jsonNames;

    /// <summary>Set for a case of a oneof, whose JSON begins with this name.</summary>
    public string? CaseName { get; set; }

    public override IEnumerator<NestedPart> Parts(ReadOnlyMemory<byte> fields, ByteWriter text, bool fillsDefaults)
    {
        // The members' names, and last what the object begins with.
        var names = _jsonNames ??=
        [
            .. Members.Select(slot => (byte[])[.. Quoted(slot.Column.Name), .. ":"u8]),
            CaseName is null ? [.. "{"u8] : [.. "{"u8, .. Quoted(OneOfCodec.Discriminator), .. ":"u8, .. Quoted(CaseName)],
        ];
        text.WriteRaw(names[^1]);
        var isFirst = CaseName is null;
        foreach (var slot in Members)
        {
            var isStored = NextId(new(fields.Span)) == slot.Id;
            if (isStored || fillsDefaults)
            {
                text.WriteRaw(isFirst ? [] : ","u8);
                text.WriteRaw(names[slot.Position]);
                isFirst = false;
                yield return isStored ? TakeField(ref fields, slot) : new(slot.Codec, slot.Column.StoredDefault);
            }
        }

        text.WriteRaw("}"u8);
    }

    protected override void WriteFields(ByteWriter fields, ref Utf8JsonReader json, int depth, int maxLength)
    {
        var (start, required, isInOrder) = (fields.Length, 0, true);
        List<(ColumnSlot Slot, Range Field)> given = [];
        while (given.Count <= Members.Length && NextMember(ref json) is { } slot)
        {
            var fieldStart = fields.Length - start;
            if (IsNull(slot, json))
            {
                slot.WriteNull(fields);
            }
            else
            {
                WriteElement(fields, slot, ref json, depth, maxLength);
            }

            isInOrder &= given.Count == 0 || given[^1].Slot.Id < slot.Id;
            required += slot.Column.IsOptional ? 0 : 1;
            given.Add((slot, fieldStart..(fields.Length - start)));
        }

        if (!isInOrder)
        {
            PutInOrder(fields.Span[start..], given);
        }

        if (required < _requiredCount)
        {
            throw Members.Except(given.Select(each => each.Slot)).First(slot => !slot.Column.IsOptional).Missing();
        }
    }

    protected override void CheckFields(ref ByteReader fields, int depth)
    {
        // CheckField does not pass a field of the wrong shape, so the next turn meets its id again and refuses it.
        var required = 0;
        for (var last = 0L; !fields.AtEnd;)
        {
            last = NextId(fields) is var id && id > last && id <= Members.Length ? id : throw Malformed();
            Members[last - 1].CheckField(ref fields, depth);
            required += Members[last - 1].Column.IsOptional ? 0 : 1;
        }

        if (required < _requiredCount)
        {
            throw new MalformedDataException("An object has no value for a member that needs one.");
        }
    }

    private static byte[] Quoted(string name) =>
        [.. "\""u8, .. JsonEncodedText.Encode(name, RowJson.WriterOptions.Encoder).EncodedUtf8Bytes, .. "\""u8];

    /// <summary>Moves to the value of the next member, or returns null at the end of the object.</summary>
    private ColumnSlot? NextMember(ref Utf8JsonReader json)
    {
        while (json.NextChild())
        {
            var name = json.Text() ?? throw Invalid("has a member whose name is not valid text");
            json.Read();
            if (CaseName is null || name != OneOfCodec.Discriminator)
            {
                return Find(name) ?? throw Invalid($"has no member '{Excerpt.Of(name)}'. The members are {MemberNames()}");
            }

            if (json.Kind() is not (JsonValueKind.String or JsonValueKind.Number) || !_ownNames.Contains(json.Text()))
            {
                throw Invalid($"can only have the {OneOfCodec.Discriminator} {CaseName}");
            }
        }

        return null;
    }

    private void PutInOrder(Span<byte> fields, List<(ColumnSlot Slot, Range Field)> given)
    {
        given.Sort(static (x, y) => x.Slot.Id - y.Slot.Id);
        var (written, lastId) = (fields.ToArray(), 0);
        foreach (var (slot, field) in given)
        {
            lastId = slot.Id > lastId ? slot.Id : throw Invalid($"gives '{slot.Column.Name}' twice");
            written.AsSpan(field).CopyTo(fields);
            fields = fields[written.AsSpan(field).Length..];
        }
    }
}
