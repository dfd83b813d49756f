using System.Collections;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace ClusterDb.Model.Rows;

/// <summary>Rows as JSON objects, without loss in either direction.</summary>
internal static class RowJson
{
    /// <summary>Leaves accents and + readable. The output is JSON, and is never pasted into HTML.</summary>
    public static JsonWriterOptions WriterOptions { get; } = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public static Row Parse(TableSchema schema, string json)
    {
        try
        {
            using var document = JsonDocument.Parse(json);
            return Read(schema, document.RootElement);
        }
        catch (Exception error) when (error is JsonException or ArgumentException)
        {
            throw new ClusterDbException(
                ErrorCode.InvalidValue, $"The row is not valid JSON: {Excerpt.OfMessage(error.Message)}", error);
        }
    }

    /// <summary>A row for <paramref name="appending"/> comes without its serial key.</summary>
    public static Row Read(TableSchema schema, JsonElement json, bool appending = false) =>
        json.ValueKind == JsonValueKind.Object
            ? Read(schema, json.EnumerateObject().Select(static member => (NameOf(member), member.Value)), appending)
            : throw NoObject();

    /// <summary>
    /// Reads a row from its members. While they are enumerated, <paramref name="encoded"/> may be given nested values by
    /// position, which then take the place of those members' JSON.
    /// </summary>
    public static Row Read(
        TableSchema schema, IEnumerable<(string Name, JsonElement Value)> given, bool appending, NestedValue?[]? encoded = null)
    {
        var members = new JsonElement[schema.Columns.Count];
        foreach (var member in given)
        {
            var position = schema.PositionOf(member.Name);
            members[position] = members[position].ValueKind == JsonValueKind.Undefined
                ? member.Value
                : throw new ClusterDbException(ErrorCode.InvalidValue, $"Column '{member.Name}' is given twice.");
        }

        var values = new object?[members.Length];
        for (var at = 0; at < values.Length; at++)
        {
            var column = schema.Columns[at];
            values[at] = encoded?[at] ?? (appending ? Unnumbered(column, members[at]) : column.FromJson(members[at])) switch
            {
                JsonElement json => ((JsonValueCodec)column.Codec).Encode(json),
                var value => value,
            };
        }

        return new Row(schema, values, version: 0);
    }

    public static ClusterDbException NoObject() =>
        new(ErrorCode.InvalidValue, "A row must be a JSON object with a member for each column.");

    public static void Write(Utf8JsonWriter writer, Row row)
    {
        writer.WriteStartObject();
        foreach (var (name, value, column) in row.Cells())
        {
            writer.WritePropertyName(name);
            WriteValue(writer, value, column);
        }

        writer.WriteEndObject();
    }

    /// <summary>Writes any value that a row may hold. Given its column, an enum is written by name.</summary>
    public static void WriteValue(Utf8JsonWriter writer, object? value, Column? column = null)
    {
        if (writer.CurrentDepth > 2 * NestedCodec.MaxDepth)
        {
            throw NestedCodec.TooDeep("A value");
        }

        switch (value)
        {
            case null:
                writer.WriteNullValue();
                break;
            case JsonElement json:
                json.WriteTo(writer);
                break;
            case JsonNode node:
                node.WriteTo(writer);
                break;
            case Row row:
                Write(writer, row);
                break;
            case IDictionary map:
                writer.WriteStartObject();
                foreach (var key in map.Keys)
                {
                    writer.WritePropertyName(ColumnValues.Format(key));
                    WriteValue(writer, map[key]);
                }

                writer.WriteEndObject();
                break;
            case IEnumerable items and not (string or byte[] or Sequence):
                writer.WriteStartArray();
                foreach (var item in items)
                {
                    WriteValue(writer, item);
                }

                writer.WriteEndArray();
                break;
            default:
                var (codec, converted) = ColumnValues.Infer(value, column);
                codec.WriteJson(writer, converted);
                break;
        }
    }

    public static string ToText(Row row)
    {
        var buffer = new ByteWriter();
        using (var writer = new Utf8JsonWriter(buffer, WriterOptions))
        {
            Write(writer, row);
        }

        return Encoding.UTF8.GetString(buffer.Span);
    }

    private static object? Unnumbered(Column column, JsonElement json) =>
        !column.IsSerial ? column.FromJson(json)
        : json.ValueKind == JsonValueKind.Undefined ? null
        : throw new ClusterDbException(
            ErrorCode.InvalidValue, $"Column '{column.Name}' is assigned by the append, so leave it out.");

    public static string NameOf(JsonProperty member) => NameOf(member, static member => member.Name);

    public static string NameOf(JsonElement name) => NameOf(name, static name => name.GetString()!);

    private static string NameOf<T>(T source, Func<T, string> decode)
    {
        try
        {
            return decode(source);
        }
        catch (InvalidOperationException error)
        {
            throw new ClusterDbException(ErrorCode.InvalidValue, "The name of a JSON member is not valid text.", error);
        }
    }
}
