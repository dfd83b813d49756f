using System.Text;
using System.Text.Json;

namespace ClusterDb.Http.Json;

/// <summary>
/// A JSON value of any size. A large one is only a place in its stream, and is parsed a few items at a time, as often as it is
/// enumerated: a parsed document takes up to six times its text.
/// </summary>
internal readonly struct JsonPart
{
    /// <summary>The most that is parsed whole. The longest key fits with every byte escaped, and so does any table.</summary>
    public const int MaxLoadedBytes = 1 << 20;

    private const int SmallBytes = 64 << 10;

    // Members' names are not stored, so JSON that is longer than a row may still fit in one.
    private const int NestedTextPerByte = 3;

    // Small items are parsed together, but not so many that the document lands among the large objects.
    private const int RunBytes = 12 << 10;

    private readonly JsonElement _parsed;
    private readonly JsonScanner? _text;
    private readonly long _start;
    private readonly long _end;

    private JsonPart(JsonElement parsed) => _parsed = parsed;

    private JsonPart(JsonScanner text, long start, long end) => (_text, _start, _end) = (text, start, end);

    /// <summary>The size of its text, or zero once it is parsed.</summary>
    public long UnparsedBytes => _end - _start;

    public bool IsLarge => UnparsedBytes > SmallBytes;

    public JsonValueKind Kind => _text?[_start] switch
    {
        null => _parsed.ValueKind,
        (byte)'{' => JsonValueKind.Object,
        (byte)'[' => JsonValueKind.Array,
        (byte)'"' => JsonValueKind.String,
        _ => Load().ValueKind,
    };

    public static JsonPart Of(JsonElement parsed) => new(parsed);

    public static JsonPart Of(ArraySegment<byte> utf8) => Of(new MemoryStream(utf8.Array!, utf8.Offset, utf8.Count));

    /// <summary>The one value that a stream holds. The stream must be able to seek, and outlive the part.</summary>
    public static JsonPart Of(Stream utf8)
    {
        utf8.Position = 0;
        var head = new byte[utf8.Length <= SmallBytes ? utf8.Length : Encoding.UTF8.Preamble.Length];
        utf8.ReadExactly(head);
        if (utf8.Length <= SmallBytes)
        {
            return new(JsonInput.Parse(head));
        }

        var text = new JsonScanner(utf8);
        var start = text.SkipSpaces(head.AsSpan().SequenceEqual(Encoding.UTF8.Preamble) ? head.Length : 0);
        var end = text.EndOfValue(start);
        return text.SkipSpaces(end) is var next && next == text.Length
            ? new(text, start, end)
            : throw text.Invalid(next, "There is more after the value.");
    }

    /// <summary>Parses it whole, which is for values that are never long.</summary>
    public JsonElement Load() => _text is null ? _parsed : Load(_text, _start, _end, items: false);

    /// <summary>
    /// Parses a value that goes into a row, once it is known that it does not take the row past its limit.
    /// </summary>
    /// <param name="column">Its column.</param>
    /// <param name="limits">The limits.</param>
    /// <param name="rowBytes">The least that the row takes so far. It is raised by this value.</param>
    public JsonElement LoadField(Column column, DataLimits limits, ref long rowBytes)
    {
        if (_text is null || Kind != JsonValueKind.String)
        {
            return Load();
        }

        // Base64 spells three bytes with four characters, and may be broken into lines.
        rowBytes += _text.UnescapedLength(_start) * (column.Type == ColumnType.Bytes ? 2 : 3) / 3;
        return rowBytes <= limits.MaxRowBytes ? _text.Load(_start, _end) : throw RowTooLarge(column, limits);
    }

    /// <summary>The same for a member of a large row that goes into a nested column. No document is made of it.</summary>
    public NestedValue EncodeField(Column column, DataLimits limits, ref long rowBytes)
    {
        var (codec, maxText) = ((JsonValueCodec)column.Codec, (long)NestedTextPerByte * limits.MaxRowBytes);
        if (UnparsedBytes > maxText)
        {
            throw new ClusterDbException(
                ErrorCode.RowTooLarge,
                $"The JSON for column '{column.Name}' is over the limit of {maxText} bytes "
                + $"({NestedTextPerByte} times MaxRowBytes).");
        }

        var room = (int)(limits.MaxRowBytes - rowBytes);
        var stored = new ByteWriter((int)Math.Min(UnparsedBytes, room) + 64);
        try
        {
            rowBytes += codec.TryWriteText(stored, _text!.Read(_start, _end), options: default, maxLength: room)
                ? stored.Length
                : throw column.Misfit(ColumnValues.Describe(Kind));
            return rowBytes <= limits.MaxRowBytes ? new(codec, stored.ToArray()) : throw RowTooLarge(column, limits);
        }
        catch (JsonException error)
        {
            throw _text!.Invalid(error, _start);
        }
        catch (ClusterDbException error) when (error.Code == ErrorCode.RowTooLarge)
        {
            throw RowTooLarge(column, limits);
        }
    }

    /// <exception cref="InvalidOperationException">It is no array, as from <see cref="JsonElement"/>.</exception>
    public IEnumerable<JsonPart> Items()
    {
        var text = _text!;
        return !IsLarge ? Parts(Load()) : Runs().SelectMany(run => run.End - run.Start > SmallBytes
            ? [new(text, run.Start, run.End)]
            : Parts(text.Load(run.Start, run.End, items: true)));

        static IEnumerable<JsonPart> Parts(JsonElement array) => array.EnumerateArray().Select(item => new JsonPart(item));
    }

    /// <summary>An array of short values, as one or more arrays that follow each other.</summary>
    public IEnumerable<JsonElement> Pieces()
    {
        var text = _text!;
        return IsLarge
            ? Runs().Select(run => Load(text, run.Start, run.End, items: true)).DefaultIfEmpty(JsonInput.EmptyArray)
            : [Load()];
    }

    /// <exception cref="InvalidOperationException">It is no object, as from <see cref="JsonElement"/>.</exception>
    public IEnumerable<(string Name, JsonPart Value)> Members()
    {
        if (!IsLarge)
        {
            foreach (var member in Load().EnumerateObject())
            {
                yield return (RowJson.NameOf(member), new(member.Value));
            }

            yield break;
        }

        var text = _text!;
        for (var at = First(JsonValueKind.Object); at is { } start;)
        {
            var nameEnd = text[start] == '"' ? text.EndOfValue(start) : throw text.Invalid(start, "A member's name is expected.");
            var colon = text.SkipSpaces(nameEnd);
            var value = text[colon] == ':' ? text.SkipSpaces(colon + 1) : throw text.Invalid(colon, "A ':' is expected.");
            var end = text.EndOfValue(value);
            yield return (RowJson.NameOf(Load(text, start, nameEnd, items: false)), new(text, value, end));
            at = After(end);
        }
    }

    private static ClusterDbException RowTooLarge(Column column, DataLimits limits) => new(
        ErrorCode.RowTooLarge,
        $"Column '{column.Name}' takes the row over the limit of {limits.MaxRowBytes} bytes (MaxRowBytes).");

    private static JsonElement Load(JsonScanner text, long start, long end, bool items) => end - start <= MaxLoadedBytes
        ? text.Load(start, end, items)
        : throw new ClusterDbException(
            ErrorCode.InvalidRequest,
            $"The JSON value at byte {start + 1} is over the limit of {MaxLoadedBytes} bytes for its place.");

    /// <summary>The items of a large array: several small ones at a time, and any other by itself.</summary>
    private IEnumerable<(long Start, long End)> Runs()
    {
        (long Start, long End)? run = null;
        for (var at = First(JsonValueKind.Array); at is { } start; at = After(run.Value.End))
        {
            var end = _text!.EndOfValue(start);
            if (end - run?.Start > RunBytes)
            {
                yield return run!.Value;
                run = null;
            }

            run = (run?.Start ?? start, end);
        }

        if (run is not null)
        {
            yield return run.Value;
        }
    }

    /// <summary>Where the first item or member begins, or null if there is none.</summary>
    private long? First(JsonValueKind kind) => Kind != kind
        ? throw new InvalidOperationException($"The value is no {kind}.")
        : _text!.SkipSpaces(_start + 1) is var first && IsClosedAt(first) ? null : first;

    /// <summary>Where the item or member after one begins, or null if there is none.</summary>
    private long? After(long end) => _text!.SkipSpaces(end) is var next && IsClosedAt(next) ? null
        : _text[next] == ',' ? _text.SkipSpaces(next + 1)
        : throw _text.Invalid(next, "A ',' or the matching bracket is expected.");

    private bool IsClosedAt(long position) => position == _end - 1 && _text![position] == (_text[_start] == '[' ? ']' : '}');
}
