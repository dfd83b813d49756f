using System.Text.Json;

namespace ClusterDb.Model.Nested;

/// <summary>
/// A value with members. It is stored as a row is, as tagged <see cref="RowFields"/>, whose ids are the members' places counted
/// from 1. Typed records walk <see cref="Members"/> themselves; untyped rows go by way of JSON.
/// </summary>
internal abstract class NestedCodec : JsonValueCodec
{
    /// <summary>How many objects, lists and maps may lie within each other. JSON readers commonly stop at 64.</summary>
    public const int MaxDepth = 48;

    private readonly string _path;

    protected NestedCodec(Column column, string path, List<NestedCodec> around)
        : base(column.Type)
    {
        _path = path;
        around.Add(this);
        Members =
        [
            .. from member in column.Members.Index()
               let inner = PathOf(path, column, member.Item)
               select new ColumnSlot(member.Item, member.Index, member.Index + 1, For(member.Item, inner, around), inner),
        ];
        around.RemoveAt(around.Count - 1);
    }

    public ColumnSlot[] Members { get; }

    public override string Expected => "a JSON object";

    /// <summary>The codec of a column or member that <see cref="ColumnRules"/> has passed.</summary>
    public static ValueCodec For(Column column, string path, List<NestedCodec> around) => column.Type switch
    {
        ColumnType.Object => new ObjectCodec(column, path, around),
        ColumnType.List => new ListCodec(column, path, around),
        ColumnType.Map => new MapCodec(column, path, around),
        ColumnType.OneOf => new OneOfCodec(column, path, around),
        ColumnType.Parent => around[^column.LevelsUp],
        _ when column.Enum is { } names && For(column.Type) is IIntegerCodec number => number.WithNames(names),
        _ => For(column.Type),
    };

    public static string PathOf(string path, Column column, Column member) =>
        column.Type == ColumnType.List ? path + "[]" : $"{path}.{member.Name}";

    public static ClusterDbException TooDeep(string subject) => new(
        ErrorCode.InvalidValue, $"{subject} is nested more than {MaxDepth} levels deep, or contains itself.");

    public override bool TakesJson(JsonValueKind kind) => kind == JsonValueKind.Object;

    public sealed override void WriteValue(ByteWriter row, JsonElement value, int depth)
    {
        var start = depth < MaxDepth ? row.BeginSized() : throw TooDeep($"The value of '{_path}'");
        WriteFields(row, value, depth + 1);
        row.EndSized(start);
    }

    public sealed override void CheckValue(ref ByteReader row, int depth)
    {
        var fields = depth < MaxDepth ? new ByteReader(row.ReadSized()) : throw Malformed();
        CheckFields(ref fields, depth + 1);
        fields.ExpectEnd();
    }

    /// <summary>Appends the field of an element or a case, for which null is always spelled out.</summary>
    protected static void WriteElement(ByteWriter fields, ColumnSlot slot, JsonElement json, int depth)
    {
        if (IsNull(slot, json))
        {
            fields.WriteNumber(slot.Column.IsNullable ? RowFields.Tag(slot.Id, FieldShape.Null) : throw slot.Missing());
            return;
        }

        fields.WriteNumber(RowFields.Tag(slot.Id, slot.Codec.Shape));
        if (slot.Codec is JsonValueCodec nested && nested.TakesJson(json.ValueKind))
        {
            nested.WriteValue(fields, json, depth);
        }
        else
        {
            slot.Codec.WriteBoxedValue(fields, slot.Codec.FromJson(json) ?? throw slot.Misfit(ColumnValues.Describe(json)));
        }
    }

    /// <summary>Where JSON of any shape is required, its null is a value like any other.</summary>
    protected static bool IsNull(ColumnSlot slot, JsonElement json) =>
        json.ValueKind == JsonValueKind.Null && slot.Column is not { Type: ColumnType.Json, IsNullable: false };

    protected static void CopyElement(ref ByteReader fields, ColumnSlot slot, Utf8JsonWriter writer)
    {
        RowFields.ReadTag(ref fields, out var shape);
        CopyValue(ref fields, slot, isPresent: shape != FieldShape.Null, writer);
    }

    protected static void CopyValue(ref ByteReader value, ColumnSlot slot, bool isPresent, Utf8JsonWriter writer)
    {
        if (!isPresent)
        {
            writer.WriteNullValue();
        }
        else if (slot.Codec is not JsonValueCodec nested)
        {
            slot.Codec.WriteJson(writer, slot.Codec.ReadBoxedValue(ref value));
        }
        else
        {
            nested.CopyToJson(writer.CurrentDepth < 2 * MaxDepth ? value.ReadSized() : throw TooDeep("A default"), writer);
        }
    }

    protected void CheckElement(ref ByteReader fields, ColumnSlot slot, int depth)
    {
        var tag = fields.ReadNumber();
        if (tag == RowFields.Tag(slot.Id, slot.Codec.Shape))
        {
            slot.Codec.CheckValue(ref fields, depth);
        }
        else if (tag != RowFields.Tag(slot.Id, FieldShape.Null) || !slot.Column.IsNullable)
        {
            throw Malformed();
        }
    }

    /// <summary>The member that has this name or once had it.</summary>
    protected ColumnSlot? Find(string name) =>
        Array.Find(Members, slot => slot.Column.Name == name) ?? Array.Find(Members, slot => slot.Column.FormerNames.Contains(name));

    protected ClusterDbException Invalid(string why) => new(ErrorCode.InvalidValue, $"The value of '{_path}' {why}.");

    protected string MemberNames() => string.Join(", ", Members.Select(slot => slot.Column.Name));

    protected abstract void WriteFields(ByteWriter fields, JsonElement value, int depth);

    protected abstract void CheckFields(ref ByteReader fields, int depth);
}
