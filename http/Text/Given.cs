using System.Text.Json;

namespace ClusterDb.Http.Text;

/// <summary>A value as the user wrote it.</summary>
/// <param name="Source">Where, for messages: a flag, a variable, or a key and its file.</param>
/// <param name="Text">The value, or its JSON if that is not a string.</param>
/// <param name="Json">The value, if it came from a file and is not a string.</param>
internal readonly record struct Given(string Source, string Text, JsonElement Json = default)
{
    /// <summary>Text is good for every type, because that is all that a flag can give.</summary>
    public bool IsText => Json.ValueKind == JsonValueKind.Undefined;

    public static Given From(string source, JsonElement json) =>
        json.ValueKind == JsonValueKind.String ? new(source, json.GetString()!) : new(source, json.GetRawText(), json);

    public WrongCallException Refuse(string expected)
    {
        var found = Json.ValueKind switch
        {
            JsonValueKind.Undefined => $"'{Excerpt.Of(Text)}'",
            JsonValueKind.Object => "an object",
            JsonValueKind.Array => "a list",
            _ => Excerpt.Of(Text),
        };
        return new WrongCallException($"{Source} takes {expected}, not {found}.");
    }
}
