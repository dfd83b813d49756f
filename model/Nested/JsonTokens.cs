using System.Text;
using System.Text.Json;

namespace ClusterDb.Model.Nested;

/// <summary>Questions about the token that a reader is on.</summary>
internal static class JsonTokens
{
    public static JsonValueKind Kind(this in Utf8JsonReader json) => json.TokenType switch
    {
        JsonTokenType.StartObject => JsonValueKind.Object,
        JsonTokenType.StartArray => JsonValueKind.Array,
        JsonTokenType.String => JsonValueKind.String,
        JsonTokenType.Number => JsonValueKind.Number,
        JsonTokenType.True => JsonValueKind.True,
        JsonTokenType.False => JsonValueKind.False,
        _ => JsonValueKind.Null,
    };

    /// <summary>
    /// The text of a name, string or number. Null for bad UTF-8, or an escape that is half of a surrogate pair.
    /// </summary>
    public static string? Text(this ref Utf8JsonReader json)
    {
        try
        {
            return json.TokenType is JsonTokenType.String or JsonTokenType.PropertyName
                ? json.GetString()
                : Encoding.UTF8.GetString(json.ValueSpan);
        }
        catch (InvalidOperationException)
        {
            return null;
        }
    }

    /// <summary>Moves to the next element or member, or returns false at the end of the array or object.</summary>
    public static bool NextChild(this ref Utf8JsonReader json) =>
        json.Read() && json.TokenType is not (JsonTokenType.EndArray or JsonTokenType.EndObject);
}
