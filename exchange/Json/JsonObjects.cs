using System.Text;
using System.Text.Json;
using System.Text.Unicode;

namespace ClusterDb.Exchange.Json;

/// <summary>Cuts a file into its rows' objects, which stand one after another or in arrays. It holds one at a time.</summary>
internal sealed class JsonObjects : IDisposable
{
    // The largest row, with every character escaped.
    private const int MaxObjectBytes = 256 * 1024 * 1024;

    private readonly Stream _utf8;
    private byte[] _buffer = new byte[64 * 1024];
    private int _start;
    private int _end;
    private int _length;
    private bool _hasEnded;
    private bool _isInArray;
    private bool _followsReturn;

    public JsonObjects(Stream input, Encoding? given)
    {
        var (encoding, markBytes) = TextInput.Detect(input, given);
        var view = new InputView(input, markBytes);
        _utf8 = encoding is UTF8Encoding ? view : Encoding.CreateTranscodingStream(view, encoding, Encoding.UTF8);
    }

    public static JsonReaderOptions Lenient { get; } =
        new() { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip };

    public long Line { get; private set; } = 1;

    /// <summary>A whole object, in well-formed JSON and UTF-8.</summary>
    public ReadOnlySpan<byte> Current => Rest[.._length];

    private ReadOnlySpan<byte> Rest => _buffer.AsSpan(_start.._end);

    public bool MoveNext()
    {
        Pass(_length);
        for (var isInComment = false; !Rest.IsEmpty || TryFill(); Pass(1))
        {
            switch ((char)Rest[0])
            {
                case '\r' or '\n':
                    isInComment = false;
                    break;
                case ' ' or '\t' or ',':
                case var _ when isInComment:
                    break;
                case '/' when (Rest.Length > 1 || TryFill()) && Rest[1] == '/':
                    isInComment = true;
                    break;
                case '[' or ']' when _isInArray == (Rest[0] == ']'):
                    _isInArray = !_isInArray;
                    break;
                case '{':
                    _length = Measure();
                    return Utf8.IsValid(Current) ? true : throw new DecoderFallbackException();
                default:
                    throw ImportErrors.Malformed(
                        Line, $"A row must be a JSON object with a member for each column, not {Excerpt(0)}.");
            }
        }

        _length = 0;
        return _isInArray ? throw ImportErrors.Malformed(Line, "The file ends before its array does.") : false;
    }

    public void Dispose() => _utf8.Dispose();

    private string Excerpt(int offset)
    {
        var text = Encoding.UTF8.GetString(Rest[offset..Math.Min(Rest.Length, offset + 256)]);
        return ImportErrors.Quote(text.AsSpan(0, text.AsSpan().IndexOfAny('\r', '\n') is > 0 and var end ? end : text.Length));
    }

    private int Measure()
    {
        do
        {
            var reader = new Utf8JsonReader(Rest, isFinalBlock: false, new JsonReaderState(Lenient));
            try
            {
                while (reader.Read())
                {
                    if (reader is { TokenType: JsonTokenType.EndObject, CurrentDepth: 0 })
                    {
                        return (int)reader.BytesConsumed;
                    }
                }
            }
            catch (JsonException error)
            {
                var reason = error.Message.Split(" LineNumber:")[0];
                throw ImportErrors.Malformed(Line + (error.LineNumber ?? 0), $"This is not valid JSON. {reason}");
            }
        }
        while (TryFill());

        throw ImportErrors.Malformed(Line, $"The file ends before the object {Excerpt(0)} does.");
    }

    private void Pass(int count)
    {
        var passed = Rest[..count];
        if (!passed.IsEmpty)
        {
            Line += passed.Count((byte)'\n') + passed.Count((byte)'\r') - passed.Count("\r\n"u8)
                - (_followsReturn && passed[0] == '\n' ? 1 : 0);
            (_followsReturn, _start) = (passed[^1] == '\r', _start + count);
        }
    }

    private bool TryFill()
    {
        var (kept, target) = (Rest.Length, _buffer);
        if (kept == _buffer.Length)
        {
            target = kept < MaxObjectBytes
                ? new byte[2 * kept]
                : throw ImportErrors.Malformed(Line, "The object is over 256 MiB long.");
        }

        Rest.CopyTo(target);
        (_buffer, _start) = (target, 0);
        _end = kept + (_hasEnded ? 0 : _utf8.ReadAtLeast(target.AsSpan(kept), target.Length - kept, throwOnEndOfStream: false));
        _hasEnded = _end < target.Length;
        return _end > kept;
    }
}
