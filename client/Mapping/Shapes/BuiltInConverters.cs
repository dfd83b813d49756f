using System.Text.Json;
using System.Text.Json.Nodes;

namespace ClusterDb.Client.Mapping.Shapes;

/// <summary>The types of .NET that are stored as a string or as JSON. A stored value that one cannot hold gives null.</summary>
internal static class BuiltInConverters
{
    private static readonly IColumnConverter[] All =
    [
        new CharConverter(),
        new DelegateConverter<Uri, string>(TextOf, text => UriOf(text)!),
        new DelegateConverter<JsonDocument, JsonElement>(json => json.RootElement, json => JsonDocument.Parse(json.GetRawText())),
        new DelegateConverter<JsonNode, JsonElement>(ElementOf, json => NodeOf(json)!),
        new DelegateConverter<JsonObject, JsonElement>(ElementOf, json => (NodeOf(json) as JsonObject)!),
        new DelegateConverter<JsonArray, JsonElement>(ElementOf, json => (NodeOf(json) as JsonArray)!),
        new DelegateConverter<JsonValue, JsonElement>(ElementOf, json => (NodeOf(json) as JsonValue)!),
    ];

    public static IColumnConverter? For(Type type) => Array.Find(All, converter => converter.ValueType == type);

    private static Uri? UriOf(string text) => Uri.TryCreate(text, UriKind.RelativeOrAbsolute, out var uri) ? uri : null;

    // On Unix, new Uri("/tmp") is an absolute file URI, whose original text would be read back as a relative one.
    private static string TextOf(Uri uri) =>
        uri.IsAbsoluteUri && uri.OriginalString.StartsWith('/') ? uri.AbsoluteUri : uri.OriginalString;

    private static JsonNode? NodeOf(JsonElement json) => json.ValueKind switch
    {
        JsonValueKind.Object => JsonObject.Create(json),
        JsonValueKind.Array => JsonArray.Create(json),
        _ => JsonValue.Create(json),
    };

    private static JsonElement ElementOf(JsonNode node)
    {
        try
        {
            var text = new ByteWriter();
            using (var writer = new Utf8JsonWriter(text, new() { MaxDepth = NestedCodec.MaxDepth }))
            {
                node.WriteTo(writer);
            }

            return JsonElement.Parse(text.Span);
        }
        catch (Exception error) when (error is InvalidOperationException or ArgumentException or JsonException)
        {
            throw new ClusterDbException(
                ErrorCode.InvalidValue, $"A JsonNode is no valid JSON, or is over {NestedCodec.MaxDepth} levels deep.", error);
        }
    }

    private sealed class CharConverter : IColumnConverter
    {
        public Type ValueType => typeof(char);

        public Type StoredType => typeof(string);

        public object ToStoredBoxed(object value) => ((char)value).ToString();

        public object? FromStoredBoxed(object stored) => stored is string and [var only] ? only : null;
    }
}
