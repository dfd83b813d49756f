using System.Text.Json;

namespace ClusterDb.Model.Nested;

/// <summary>One value within a nested value.</summary>
/// <param name="Codec">Its codec.</param>
/// <param name="Stored">What follows its field's tag. Empty means null.</param>
/// <param name="IsKey">Whether it is a map's key, which JSON spells as a string.</param>
internal readonly record struct NestedPart(ValueCodec Codec, ReadOnlyMemory<byte> Stored, bool IsKey = false)
{
    /// <summary>For a value that is stored behind its length, the bytes after that.</summary>
    public ReadOnlyMemory<byte> Content => Stored[^new ByteReader(Stored.Span).ReadSized().Length..];
}

/// <summary>Turns a stored value into JSON text a chunk at a time, so a response can be sent while it is written.</summary>
internal static class JsonEmitter
{
    private const int ChunkBytes = 8 << 10;

    // The writer reserves six times the length of a string, in case all of it needs escapes.
    private const int SegmentBytes = 3 << 10;

    public static IEnumerable<ReadOnlyMemory<byte>> Chunks(NestedValue value, bool fillsDefaults, bool quotesInt64)
    {
        var text = new ByteWriter(512);
        using var writer = new Utf8JsonWriter(text, RowJson.WriterOptions);
        foreach (var (part, _) in Walk(new(value.Codec, value.Stored), text, fillsDefaults))
        {
            var isSegmented = !part.Stored.IsEmpty && part.Codec.Type is ColumnType.String or ColumnType.Bytes or ColumnType.Json;
            var rest = isSegmented ? part.Content : default;
            do
            {
                var segment = rest[..Math.Min(rest.Length, SegmentBytes)];
                rest = rest[segment.Length..];
                Write(part, segment.Span, isLast: rest.IsEmpty, quotesInt64, text, writer);
                writer.Flush();
                if (text.Length >= ChunkBytes)
                {
                    yield return text.Memory;
                    text.Clear();
                }
            }
            while (!rest.IsEmpty);

            writer.Reset();
        }

        yield return text.Memory;
    }

    /// <summary>
    /// A value and all values within it, in the order of their JSON. The brackets, commas and members' names between them are
    /// appended to <paramref name="text"/>.
    /// </summary>
    public static IEnumerable<(NestedPart Part, int Depth)> Walk(NestedPart part, ByteWriter text, bool fillsDefaults)
    {
        for (Stack<IEnumerator<NestedPart>> open = []; ; part = open.Peek().Current)
        {
            yield return (part, open.Count);
            if (part is { Codec: NestedCodec nested, Stored.IsEmpty: false })
            {
                open.Push(nested.Parts(part.Content, text, fillsDefaults));
            }

            while (open.Count > 0 && !open.Peek().MoveNext())
            {
                open.Pop();
            }

            if (open.Count == 0)
            {
                yield break;
            }
        }
    }

    private static void Write(
        NestedPart part, ReadOnlySpan<byte> segment, bool isLast, bool quotesInt64, ByteWriter text, Utf8JsonWriter writer)
    {
        var stored = new ByteReader(part.Stored.Span);
        switch (part.Codec)
        {
            case var _ when stored.AtEnd:
                text.WriteRaw("null"u8);
                break;
            case NestedCodec:
                break;
            case JsonCodec:
                text.WriteRaw(segment);
                break;
            case StringCodec:
                writer.WriteStringValueSegment(segment, isLast);
                break;
            case BytesCodec:
                writer.WriteBase64StringSegment(segment, isLast);
                break;
            case var codec when part.IsKey:
                writer.WriteStringValue(codec.Format(codec.ReadBoxedValue(ref stored)));
                break;
            case var codec:
                codec.WriteJson(writer, codec.ReadBoxedValue(ref stored), quotesInt64);
                break;
        }
    }
}
