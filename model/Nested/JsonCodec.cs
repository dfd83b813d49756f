using System.Text.Json;
using System.Text.Unicode;

namespace ClusterDb.Model.Nested;

/// <summary>
/// JSON of no fixed shape, stored as UTF-8 without white space. Numbers keep their digits, and members their order.
/// </summary>
internal sealed class JsonCodec(string? path = null) : JsonValueCodec(ColumnType.Json)
{
    public override string Expected => "JSON";

    private string Subject => path is null ? "A JSON value" : $"The value of '{path}'";

    public override bool TakesJson(JsonValueKind kind) => kind != JsonValueKind.Undefined;

    public override void WriteValue(ByteWriter row, ref Utf8JsonReader json, int depth, int maxLength)
    {
        var (start, top) = (row.BeginSized(), json.CurrentDepth);
        for (var followsValue = false; ; json.Read())
        {
            var opens = json.TokenType is JsonTokenType.StartObject or JsonTokenType.StartArray;
            if (opens && depth + json.CurrentDepth - top >= NestedCodec.MaxDepth)
            {
                throw NestedCodec.TooDeep(Subject);
            }

            if (!HasValidText(ref json))
            {
                throw new ClusterDbException(ErrorCode.InvalidValue, $"{Subject} holds invalid text.");
            }

            var isName = json.TokenType == JsonTokenType.PropertyName;
            var isQuoted = isName || json.TokenType == JsonTokenType.String;
            row.WriteRaw(followsValue && json.TokenType is not (JsonTokenType.EndObject or JsonTokenType.EndArray) ? ","u8 : []);
            row.WriteRaw(isQuoted ? "\""u8 : []);
            row.WriteRaw(json.ValueSpan);
            row.WriteRaw(isName ? "\":"u8 : isQuoted ? "\""u8 : []);
            CheckLength(row, maxLength);
            followsValue = !opens && !isName;
            if (followsValue && json.CurrentDepth == top)
            {
                break;
            }
        }

        row.EndSized(start);
    }

    // Line breaks are refused, so that a row stays one line wherever JSON is written a row to a line.
    public override void CheckValue(ref ByteReader row, int depth)
    {
        var text = row.ReadSized();
        var json = new Utf8JsonReader(text.ContainsAny((byte)'\n', (byte)'\r') ? throw Malformed() : text);
        try
        {
            while (json.Read())
            {
                var opens = json.TokenType is JsonTokenType.StartObject or JsonTokenType.StartArray;
                if ((opens && depth + json.CurrentDepth >= NestedCodec.MaxDepth) || !HasValidText(ref json))
                {
                    throw Malformed();
                }
            }
        }
        catch (JsonException)
        {
            throw Malformed();
        }
    }

    // Only an escape that begins with \uD can be half of a surrogate pair, so other strings need not be decoded.
    private static bool HasValidText(ref Utf8JsonReader json) =>
        json.TokenType is not (JsonTokenType.String or JsonTokenType.PropertyName)
        || (json.ValueIsEscaped && (json.ValueSpan.IndexOf(@"\ud"u8) >= 0 || json.ValueSpan.IndexOf(@"\uD"u8) >= 0)
            ? json.Text() is not null
            : Utf8.IsValid(json.ValueSpan));
}
