using System.Text.Json;

namespace ClusterDb.Model.Sequences;

/// <summary>
/// In an exported file, the elements that a record adds to the sequence of the record before it:
/// <c>{"from":98304,"elements":[…]}</c>.
/// </summary>
internal sealed record SequencePart(long From, Sequence Elements)
{
    /// <summary>Returns null unless the text spells a part for this column.</summary>
    public static SequencePart? Parse(Column column, string text)
    {
        try
        {
            using var document = JsonDocument.Parse(text);
            var json = document.RootElement;
            return json.GetPropertyCount() == 2
                && json.TryGetProperty("from", out var given) && given.TryGetInt64(out var from)
                    && from is > 0 and <= Tiles.MaxLength
                && json.TryGetProperty("elements", out var elements)
                && column.Codec.Parse(elements.GetRawText()) is Sequence { IsStored: false, Length: > 0 } sequence
                    ? new(from, sequence)
                    : null;
        }
        catch (Exception error) when (error is JsonException or ArgumentException or InvalidOperationException)
        {
            return null;
        }
    }

    public void Write(Utf8JsonWriter writer)
    {
        writer.WriteStartObject();
        writer.WriteNumber("from", From);
        writer.WritePropertyName("elements");
        Elements.Codec.WriteJson(writer, Elements);
        writer.WriteEndObject();
    }
}
