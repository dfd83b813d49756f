using System.Text.Json;
using System.Text.Json.Serialization;

namespace ClusterDb.Chaos.History;

/// <summary>A history as JSON Lines, in the order of <see cref="Entry.AtNanos"/>. It is streamed, never held whole.</summary>
internal static class HistoryFile
{
    // Reading is strict: a missing member must not turn into a zero that a checker then believes.
    private static readonly JsonSerializerOptions Options = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        RespectRequiredConstructorParameters = true,
        RespectNullableAnnotations = true,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.CamelCase, allowIntegerValues: false) },
    };

    public static byte[] Encode(Entry entry) => JsonSerializer.SerializeToUtf8Bytes(entry, Options);

    /// <exception cref="InvalidDataException">A line is not an entry.</exception>
    public static IEnumerable<Entry> Read(string path)
    {
        var (number, earliestNanos) = (0, 0L);
        foreach (var line in File.ReadLines(path))
        {
            var entry = Decode(line, earliestNanos, path, ++number);
            earliestNanos = entry.AtNanos;
            yield return entry;
        }
    }

    private static Entry Decode(string line, long earliestNanos, string path, int number)
    {
        try
        {
            var entry = JsonSerializer.Deserialize<Entry>(line, Options) ?? throw new JsonException("The line is null.");
            return entry.AtNanos < earliestNanos || (entry as Operation)?.InvokedNanos > entry.AtNanos
                ? throw new JsonException("Time runs backwards.")
                : entry;
        }
        catch (Exception error) when (error is JsonException or NotSupportedException)
        {
            throw new InvalidDataException($"{path}, line {number}: {error.Message}", error);
        }
    }
}
