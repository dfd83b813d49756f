using System.Buffers;
using System.Globalization;
using System.Text.Json;

namespace ClusterDb.Http.Json;

/// <summary>Writes JSON values, each on a line of its own.</summary>
internal static class JsonLines
{
    public static void WriteObject(IBufferWriter<byte> destination, Action<Utf8JsonWriter> members) => Write(destination, json =>
    {
        json.WriteStartObject();
        members(json);
        json.WriteEndObject();
    });

    public static void WriteObject(IBufferWriter<byte> destination, IJsonObject value, bool quotesInt64 = false) =>
        Write(destination, json => json.WriteObject(value, quotesInt64));

    public static void WriteObject(this Utf8JsonWriter json, IJsonObject value, bool quotesInt64 = false) =>
        JsonSerializer.Serialize(json, value, value.GetType(), quotesInt64 ? AnswerContext.Default : JsonContext.Default);

    public static void WriteInt64(this Utf8JsonWriter json, string name, long number, bool isQuoted)
    {
        json.WritePropertyName(name);
        json.WriteInt64(number, isQuoted);
    }

    public static void WriteInt64(this Utf8JsonWriter json, long number, bool isQuoted)
    {
        if (isQuoted)
        {
            json.WriteStringValue(number.ToString(CultureInfo.InvariantCulture));
        }
        else
        {
            json.WriteNumberValue(number);
        }
    }

    /// <summary>Writes a member that is an array with an object for each item.</summary>
    public static void WriteObjects<T>(
        this Utf8JsonWriter json, string name, IEnumerable<T> items, Action<Utf8JsonWriter, T> members)
    {
        json.WriteStartArray(name);
        foreach (var item in items)
        {
            json.WriteStartObject();
            members(json, item);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    public static void WriteStrings(this Utf8JsonWriter json, string name, IEnumerable<string> items)
    {
        json.WriteStartArray(name);
        foreach (var item in items)
        {
            json.WriteStringValue(item);
        }

        json.WriteEndArray();
    }

    public static void WriteNumberOrNull(this Utf8JsonWriter json, string name, long? number)
    {
        if (number is { } value)
        {
            json.WriteNumber(name, value);
        }
        else
        {
            json.WriteNull(name);
        }
    }

    private static void Write(IBufferWriter<byte> destination, Action<Utf8JsonWriter> value)
    {
        using (var json = new Utf8JsonWriter(destination, RowJson.WriterOptions))
        {
            value(json);
        }

        destination.Write("\n"u8);
    }
}
