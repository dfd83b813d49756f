using System.Text.Json;

namespace ClusterDb.Model.Nested;

/// <summary>JSON of no fixed shape, stored as UTF-8 without white space. Numbers keep their digits, and members their order.</summary>
internal sealed class JsonCodec() : JsonValueCodec(ColumnType.Json)
{
    public override string Expected => "JSON";

    public override bool TakesJson(JsonValueKind kind) => kind != JsonValueKind.Undefined;

    public override void WriteValue(ByteWriter row, JsonElement value, int depth)
    {
        var start = row.BeginSized();
        try
        {
            using var writer = new Utf8JsonWriter(row, RowJson.WriterOptions);
            value.WriteTo(writer);
        }
        catch (Exception error) when (error is InvalidOperationException or ArgumentException)
        {
            throw new ClusterDbException(ErrorCode.InvalidValue, "A JSON value is undefined, or holds invalid text.", error);
        }

        if (!IsSound(row.Span[start..], depth))
        {
            throw NestedCodec.TooDeep("A JSON value");
        }

        row.EndSized(start);
    }

    public override void CopyToJson(ReadOnlySpan<byte> value, Utf8JsonWriter writer) =>
        writer.WriteRawValue(value, skipInputValidation: true);

    public override void CheckValue(ref ByteReader row, int depth)
    {
        var text = row.ReadSized();
        StrictText.Check(text);
        if (!IsSound(text, depth))
        {
            throw Malformed();
        }
    }

    // Line breaks are refused, so that a row stays one line wherever JSON is written a row to a line.
    private static bool IsSound(ReadOnlySpan<byte> text, int depth)
    {
        var reader = new Utf8JsonReader(text);
        try
        {
            while (reader.Read())
            {
                if (reader.TokenType is JsonTokenType.StartObject or JsonTokenType.StartArray
                    && depth + reader.CurrentDepth >= NestedCodec.MaxDepth)
                {
                    return false;
                }

                // This throws for an escape that spells half of a surrogate pair.
                _ = reader.ValueIsEscaped ? reader.GetString() : null;
            }

            return !text.ContainsAny((byte)'\n', (byte)'\r');
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            return false;
        }
    }
}
