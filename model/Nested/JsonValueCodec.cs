using System.Collections;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace ClusterDb.Model.Nested;

/// <summary>
/// A type whose value, in an untyped row, is a <see cref="JsonElement"/>. It has no order, and so is in no key. Whether a value
/// fits is found out by writing it, which throws <see cref="ErrorCode.InvalidValue"/> and names the member. Methods that take a
/// boxed value also take a <see cref="NestedValue"/>.
/// </summary>
internal abstract class JsonValueCodec(ColumnType type) : ValueCodec<JsonElement>(type, FieldShape.Sized)
{
    // Defaults that are filled in can make a value deeper than any that was written.
    public static JsonDocumentOptions DocumentOptions { get; } = new() { MaxDepth = 4 * NestedCodec.MaxDepth };

    /// <summary>For the text of a <see cref="JsonElement"/> or of an imported file, either of which may have comments.</summary>
    public static JsonReaderOptions Lenient { get; } =
        new() { MaxDepth = DocumentOptions.MaxDepth, AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip };

    public sealed override void WriteKey(ByteWriter key, JsonElement value) => throw NoOrder();

    public sealed override JsonElement ReadKey(ref ByteReader key) => throw NoOrder();

    /// <summary>A query can ask only whether there is a value, so all values look alike to it.</summary>
    public sealed override void CopyValueToKey(ref ByteReader row, ByteWriter key)
    {
        row.ReadSized();
        key.WriteByte(0);
    }

    public sealed override void WriteValue(ByteWriter row, JsonElement value) => WriteValue(row, value, depth: 0);

    public sealed override void WriteBoxedValue(ByteWriter row, object value)
    {
        if (value is NestedValue nested && nested.Codec == this)
        {
            row.WriteRaw(nested.Stored.Span);
        }
        else
        {
            WriteValue(row, (JsonElement)((value as NestedValue)?.Element ?? value));
        }
    }

    public sealed override JsonElement ReadValue(ref ByteReader row) => (JsonElement)ReadStored(ref row).Element;

    /// <summary>Passes a field's value, and copies it without decoding it.</summary>
    public NestedValue ReadStored(ref ByteReader row)
    {
        var rest = row.Rest;
        row.ReadSized();
        return new(this, rest[..^row.Rest.Length].ToArray());
    }

    public sealed override void CheckValue(ref ByteReader row) => CheckValue(ref row, depth: 0);

    public abstract override void CheckValue(ref ByteReader row, int depth);

    /// <summary>Appends a value that lies <paramref name="depth"/> levels deep in its column, behind its length.</summary>
    public void WriteValue(ByteWriter row, JsonElement value, int depth)
    {
        if (!TakesJson(value.ValueKind) || !TryWriteText(row, JsonMarshal.GetRawUtf8Value(value), Lenient, depth))
        {
            throw new ClusterDbException(
                ErrorCode.InvalidValue, $"A value of type {Name} is {Expected}, not {ColumnValues.Describe(value.ValueKind)}.");
        }
    }

    /// <summary>
    /// The same for JSON text, which is never parsed into a document. Returns false for JSON of another kind, and throws
    /// <see cref="ErrorCode.RowTooLarge"/> once <paramref name="row"/> is longer than <paramref name="maxLength"/>.
    /// </summary>
    /// <exception cref="JsonException">The text is not JSON.</exception>
    public bool TryWriteText(
        ByteWriter row, ReadOnlySpan<byte> utf8, JsonReaderOptions options, int depth = 0, int maxLength = int.MaxValue)
    {
        var json = new Utf8JsonReader(utf8, options);
        if (!json.Read() || !TakesJson(json.Kind()))
        {
            return false;
        }

        WriteValue(row, ref json, depth, maxLength);
        return !json.Read();
    }

    /// <summary>Appends the value that the reader is on, and leaves the reader on its last token.</summary>
    public abstract void WriteValue(ByteWriter row, ref Utf8JsonReader json, int depth, int maxLength);

    /// <summary>Checks and encodes a value now, so that a misfit is reported with the row that it came in.</summary>
    public NestedValue Encode(JsonElement json)
    {
        var stored = new ByteWriter();
        WriteValue(stored, json);
        return new(this, stored.Memory);
    }

    public sealed override object? Convert(object value)
    {
        if (value is NestedValue nested)
        {
            return nested.Codec == this ? nested : Convert(nested.Element);
        }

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

        return FromJson(JsonElement.Parse(text.Span, DocumentOptions));
    }

    public sealed override object? FromJson(JsonElement json) => TakesJson(json.ValueKind) ? json.Clone() : null;

    public sealed override object? Parse(string text)
    {
        try
        {
            return FromJson(JsonElement.Parse(text, DocumentOptions));
        }
        catch (Exception error) when (error is JsonException or ArgumentException)
        {
            return null;
        }
    }

    public sealed override string Format(object value) => Encoding.UTF8.GetString(TextOf(value));

    public sealed override void WriteJson(Utf8JsonWriter writer, object value)
    {
        if (value is NestedValue)
        {
            writer.WriteRawValue(TextOf(value), skipInputValidation: true);
        }
        else
        {
            ((JsonElement)value).WriteTo(writer);
        }
    }

    protected static void CheckLength(ByteWriter row, int maxLength)
    {
        if (row.Length > maxLength)
        {
            throw new ClusterDbException(ErrorCode.RowTooLarge, "A nested value is too long for a row.");
        }
    }

    private static ReadOnlySpan<byte> TextOf(object value) =>
        value is NestedValue nested ? nested.ToJson().Span : JsonMarshal.GetRawUtf8Value((JsonElement)value);

    private ClusterDbException NoOrder() =>
        new(ErrorCode.InvalidValue, $"A value of the nested type {Name} cannot be compared, except with null.");
}
