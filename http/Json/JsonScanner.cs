using System.Buffers;
using System.Text.Json;

namespace ClusterDb.Http.Json;

/// <summary>
/// Finds where JSON values end, in a stream that can seek, through a window of fixed size. <see cref="Utf8JsonReader"/> cannot:
/// it must hold each token whole. Nothing is validated here; that falls to the parser, when a value is loaded.
/// </summary>
internal sealed class JsonScanner(Stream input)
{
    private static readonly SearchValues<byte> Spaces = SearchValues.Create(" \t\r\n"u8);
    private static readonly SearchValues<byte> Delimiters = SearchValues.Create(" \t\r\n,:[]{}\""u8);
    private static readonly SearchValues<byte> StringStops = SearchValues.Create("\"\\"u8);
    private static readonly SearchValues<byte> LineEnds = SearchValues.Create("\n"u8);

    private readonly byte[] _window = new byte[64 << 10];
    private long _windowStart;
    private int _windowLength;

    public long Length { get; } = input.Length;

    /// <summary>The byte at a position, or zero past the end.</summary>
    public byte this[long position] => position < Length ? From(position)[0] : default;

    public long SkipSpaces(long position)
    {
        for (; position < Length; position = _windowStart + _windowLength)
        {
            if (From(position).IndexOfAnyExcept(Spaces) is >= 0 and var found)
            {
                return position + found;
            }
        }

        return Length;
    }

    public long EndOfValue(long start)
    {
        if (this[start] is not ((byte)'"' or (byte)'[' or (byte)'{'))
        {
            return Find(start, Delimiters) is var end && end > start ? end : throw Invalid(start, "A value is expected.");
        }

        var (position, depth) = (start, 0L);
        do
        {
            if (this[position] == '"')
            {
                position = EndOfString(position, out _);
                continue;
            }

            // Brackets can be so dense that searching for each would cost more than looking at every byte.
            var bytes = position < Length ? From(position) : throw CutShort();
            var passed = 0;
            do
            {
                var next = bytes[passed++];
                depth += next is (byte)'[' or (byte)'{' ? 1 : next is (byte)']' or (byte)'}' ? -1 : 0;
            }
            while (depth > 0 && passed < bytes.Length && bytes[passed] != '"');
            position += passed;
        }
        while (depth > 0);
        return position;
    }

    /// <summary>The fewest bytes that a string can take without its escapes.</summary>
    public long UnescapedLength(long start) => EndOfString(start, out var saved) - start - 2 - saved;

    /// <summary>Parses some bytes as one value, or if they are <paramref name="items"/> as an array of them.</summary>
    public JsonElement Load(long start, long end, bool items = false)
    {
        var margin = items ? 1 : 0;
        var bytes = Read(start, end, margin);
        try
        {
            // One long string is not worth copying, and its document rents next to nothing that disposal would give back.
            return bytes.Length > _window.Length && bytes[0] == '"'
                ? JsonDocument.Parse(bytes).RootElement
                : JsonElement.Parse(bytes);
        }
        catch (JsonException error)
        {
            throw Invalid(error, start, margin);
        }
    }

    /// <summary>Some bytes, which with a margin of 1 stand in an array's brackets.</summary>
    public byte[] Read(long start, long end, int margin = 0)
    {
        var bytes = GC.AllocateUninitializedArray<byte>((int)(end - start) + (2 * margin));
        (bytes[0], bytes[^1]) = ((byte)'[', (byte)']');
        input.Position = start;
        input.ReadExactly(bytes, margin, (int)(end - start));
        return bytes;
    }

    /// <summary>A parser's error in bytes from <see cref="Read"/>, with its place in the whole stream.</summary>
    public ClusterDbException Invalid(JsonException error, long start, int margin = 0)
    {
        var lineStart = start - margin;
        for (var line = 0; line < error.LineNumber; line++)
        {
            lineStart = Find(Math.Max(lineStart, start), LineEnds) + 1;
        }

        return Invalid(lineStart + error.BytePositionInLine.GetValueOrDefault(), JsonInput.Reason(error));
    }

    public ClusterDbException Invalid(long position, string reason)
    {
        var (line, lineStart) = (0L, 0L);
        for (; Find(lineStart, LineEnds) is var end && end < Math.Min(position, Length); line++)
        {
            lineStart = end + 1;
        }

        return JsonInput.Invalid(line, position - lineStart, reason);
    }

    private long EndOfString(long start, out long savedByUnescaping)
    {
        savedByUnescaping = 0;
        var position = Find(start + 1, StringStops);
        for (; this[position] == '\\'; position = Find(position + 2, StringStops))
        {
            savedByUnescaping += this[position + 1] == 'u' ? 5 : 1;
        }

        return position < Length ? position + 1 : throw CutShort();
    }

    private ClusterDbException CutShort() => Invalid(Length, "It ends in the midst of a value.");

    /// <summary>The position of the next of some bytes, or the length.</summary>
    private long Find(long position, SearchValues<byte> wanted)
    {
        for (; position < Length; position = _windowStart + _windowLength)
        {
            if (From(position).IndexOfAny(wanted) is >= 0 and var found)
            {
                return position + found;
            }
        }

        return Length;
    }

    private ReadOnlySpan<byte> From(long position)
    {
        if (position < _windowStart || position >= _windowStart + _windowLength)
        {
            input.Position = _windowStart = position;
            _windowLength = (int)Math.Min(_window.Length, Length - position);
            input.ReadExactly(_window, 0, _windowLength);
        }

        return _window.AsSpan((int)(position - _windowStart).._windowLength);
    }
}
