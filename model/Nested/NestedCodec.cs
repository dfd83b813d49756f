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

    // Every member holds its path, so long names around thousands of members would take far more memory than their definition.
    private const int MaxPathChars = 120;

    private readonly string _path;
    private readonly Dictionary<string, ColumnSlot> _byName = new(StringComparer.Ordinal);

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
        foreach (var slot in column.Type is ColumnType.Object or ColumnType.OneOf ? Members : [])
        {
            foreach (var name in slot.Column.FormerNames.Prepend(slot.Column.Name))
            {
                _byName.TryAdd(name, slot);
            }
        }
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
        ColumnType.Json => new JsonCodec(path),
        _ when column.Enum is { } names && For(column.Type) is IIntegerCodec number => number.WithNames(names),
        _ => For(column.Type),
    };

    public static string PathOf(string path, Column column, Column member) =>
        Excerpt.Of(path, MaxPathChars) + (column.Type == ColumnType.List ? "[]" : $".{member.Name}");

    public static ClusterDbException TooDeep(string subject) => new(
        ErrorCode.InvalidValue, $"{subject} is nested more than {MaxDepth} levels deep, or contains itself.");

    public override bool TakesJson(JsonValueKind kind) => kind == JsonValueKind.Object;

    public sealed override void WriteValue(ByteWriter row, ref Utf8JsonReader json, int depth, int maxLength)
    {
        var start = depth < MaxDepth ? row.BeginSized() : throw TooDeep($"The value of '{_path}'");
        WriteFields(row, ref json, depth + 1, maxLength);
        row.EndSized(start);
    }

    public sealed override void CheckValue(ref ByteReader row, int depth)
    {
        var fields = depth < MaxDepth ? new ByteReader(row.ReadSized()) : throw Malformed();
        CheckFields(ref fields, depth + 1);
        fields.ExpectEnd();
    }

    /// <summary>
    /// The values directly within a stored value, which is given without its length. The JSON between them is appended to
    /// <paramref name="text"/> as they are enumerated.
    /// </summary>
    public abstract IEnumerator<NestedPart> Parts(ReadOnlyMemory<byte> fields, ByteWriter text, bool fillsDefaults);

    /// <summary>Appends the field of an element or a case, for which null is always spelled out.</summary>
    protected static void WriteElement(ByteWriter fields, ColumnSlot slot, ref Utf8JsonReader json, int depth, int maxLength)
    {
        if (IsNull(slot, json))
        {
            fields.WriteNumber(slot.Column.IsNullable ? RowFields.Tag(slot.Id, FieldShape.Null) : throw slot.Missing());
        }
        else if (slot.Codec is JsonValueCodec nested && nested.TakesJson(json.Kind()))
        {
            fields.WriteNumber(RowFields.Tag(slot.Id, nested.Shape));
            nested.WriteValue(fields, ref json, depth, maxLength);
        }
        else
        {
            var value = slot.Codec.TakesJson(json.Kind()) && json.Text() is { } text ? slot.Codec.Parse(text) : null;
            slot.Codec.WriteBoxedField(fields, slot.Id, value ?? throw slot.Misfit(ColumnValues.Describe(json.Kind())));
        }

        CheckLength(fields, maxLength);
    }

    /// <summary>Where JSON of any shape is required, its null is a value like any other.</summary>
    protected static bool IsNull(ColumnSlot slot, in Utf8JsonReader json) =>
        json.TokenType == JsonTokenType.Null && slot.Column is not { Type: ColumnType.Json, IsNullable: false };

    /// <summary>Takes the first field off <paramref name="fields"/>.</summary>
    protected static NestedPart TakeField(ref ReadOnlyMemory<byte> fields, ColumnSlot slot)
    {
        var reader = new ByteReader(fields.Span);
        RowFields.ReadTag(ref reader, out var shape);
        var rest = fields[^reader.Rest.Length..];
        RowFields.Skip(ref reader, shape);
        fields = rest[^reader.Rest.Length..];
        return new(slot.Codec, rest[..^fields.Length]);
    }

    /// <summary>The id of the first field, or 0 if there is none.</summary>
    protected static long NextId(ByteReader fields) => fields.AtEnd ? 0 : RowFields.ReadTag(ref fields, out _);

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
    protected ColumnSlot? Find(string? name) => name is null ? null : _byName.GetValueOrDefault(name);

    protected ClusterDbException Invalid(string why) => new(ErrorCode.InvalidValue, $"The value of '{_path}' {why}.");

    protected string MemberNames() => Excerpt.Of(string.Join(", ", Members.Select(slot => slot.Column.Name)), 1000);

    protected abstract void WriteFields(ByteWriter fields, ref Utf8JsonReader json, int depth, int maxLength);

    protected abstract void CheckFields(ref ByteReader fields, int depth);
}
