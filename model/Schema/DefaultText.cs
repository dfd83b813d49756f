using System.Text;
using System.Text.Json;

namespace ClusterDb.Model.Schema;

/// <summary>
/// A default within a type's text. It is JSON, but a single word such as an enum's name or a date needs no quotes.
/// </summary>
internal static class DefaultText
{
    /// <summary>Where the default ends that begins at <paramref name="start"/>, or after white space there.</summary>
    public static int EndOf(string text, int start)
    {
        var (at, depth, isQuoted) = (text.Length - text.AsSpan(start).TrimStart().Length, 0, false);
        for (; at < text.Length; at++)
        {
            if (!isQuoted && depth == 0 && text[at] is ',' or '}' or ']' or '>' or ' ' or '\t' or '\r' or '\n')
            {
                return at;
            }

            isQuoted ^= text[at] == '"';
            depth += isQuoted ? 0 : text[at] is '[' or '{' ? 1 : text[at] is ']' or '}' ? -1 : 0;
            at += isQuoted && text[at] == '\\' ? 1 : 0;
        }

        return text.Length;
    }

    public static byte[] Encode(ColumnSlot slot, string text)
    {
        try
        {
            var stored = new ByteWriter();
            var isJson = slot.Codec is JsonValueCodec || text is ['"' or '[' or '{', ..];
            var value = text is "" || (text is "null" && slot.Column is not { Type: ColumnType.Json, IsNullable: false }) ? null
                : isJson ? slot.Codec.FromJson(JsonElement.Parse(Encoding.UTF8.GetBytes(text)))
                : slot.Codec.Parse(text);
            slot.Codec.WriteBoxedValue(stored, value ?? throw slot.Misfit("the default given"));
            return stored.ToArray();
        }
        catch (JsonException)
        {
            throw Names.Invalid($"The default of '{slot.Path}' is not valid JSON.");
        }
        catch (ClusterDbException error)
        {
            throw Names.Invalid(error.Message);
        }
    }
}
