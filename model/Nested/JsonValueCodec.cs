using System.Collections;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace ClusterDb.Model.Nested;

/// <summary>
/// A type whose value, in an untyped row, is a <see cref="JsonElement"/>. It has no order, and so is in no key. Whether a value fits
/// is found out by writing it, which throws <see cref="ErrorCode.InvalidValue"/> and names the member.
/// </summary>
internal abstract class JsonValueCodec(ColumnType type) : ValueCodec<JsonElement>(type, FieldShape.Sized)
{
    // Defaults that are filled in can make a value deeper than any that was written.
    private static readonly JsonDocumentOptions Reading = new() { MaxDepth = 4 * NestedCodec.MaxDepth };

    public sealed override void WriteKey(ByteWriter key, JsonElement value) => throw NoOrder();

    public sealed override JsonElement ReadKey(ref ByteReader key) => throw NoOrder();

    /// <summary>A query can ask only whether there is a value, so all values look alike to it.</summary>
    public sealed override void CopyValueToKey(ref ByteReader row, ByteWriter key)
    {
        row.ReadSized();
        key.WriteByte(0);
    }

    public sealed override void WriteValue(ByteWriter row, JsonElement value) => WriteValue(row, value, depth: 0);

    public sealed override JsonElement ReadValue(ref ByteReader row)
    {
        var text = new ByteWriter(256);
        using (var writer = new Utf8JsonWriter(text, RowJson.WriterOptions))
        {
            CopyToJson(row.ReadSized(), writer);
        }

        return JsonElement.Parse(text.Span, Reading);
    }

    public sealed override void CheckValue(ref ByteReader row) => CheckValue(ref row, depth: 0);

    public abstract override void CheckValue(ref ByteReader row, int depth);

    /// <summary>Appends a value that lies <paramref name="depth"/> levels deep in its column, behind its length.</summary>
    public abstract void WriteValue(ByteWriter row, JsonElement value, int depth);

    /// <summary>Writes a stored value, given without its length, as JSON.</summary>
    public abstract void CopyToJson(ReadOnlySpan<byte> value, Utf8JsonWriter writer);

    public sealed override object? Convert(object value)
    {
        if (value is JsonElement json)
        {
            return FromJson(json);
        }

        if (value is not (JsonNode or IEnumerable) && For(value.GetType()) is null)
        {
            return null;
        }

        var text = new ByteWriter();
        using (var writer = new Utf8JsonWriter(text, RowJson.WriterOptions))
        {
            RowJson.WriteValue(writer, value);
        }

        return FromJson(JsonElement.Parse(text.Span, Reading));
    }

    public sealed override object? FromJson(JsonElement json) => TakesJson(json.ValueKind) ? json.Clone() : null;

    public sealed override object? Parse(string text)
    {
        try
        {
            return FromJson(JsonElement.Parse(text, Reading));
        }
        catch (Exception error) when (error is JsonException or ArgumentException)
        {
            return null;
        }
    }

    public sealed override string Format(object value) => ((JsonElement)value).GetRawText();

    public sealed override void WriteJson(Utf8JsonWriter writer, object value) => ((JsonElement)value).WriteTo(writer);

    private ClusterDbException NoOrder() =>
        new(ErrorCode.InvalidValue, $"A value of the nested type {Name} cannot be compared, except with null.");
}
