using System.Text;

namespace ClusterDb.Exchange.Importing;

/// <summary>
/// Finds a file's encoding. What the file shows comes first, then the caller's word, then UTF-8; a code page is never guessed.
/// </summary>
internal static class TextInput
{
    private const int BufferBytes = 64 * 1024;
    private const char Undecodable = '\uFFFF';

    /// <summary>An encoding that throws <see cref="DecoderFallbackException"/>, and the length of the byte-order mark.</summary>
    public static (Encoding Encoding, int MarkBytes) Detect(Stream input, Encoding? given)
    {
        Span<byte> start = stackalloc byte[4];
        using var view = new InputView(input);
        var (encoding, markBytes) = start[..view.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)] switch
        {
            [0xEF, 0xBB, 0xBF, ..] => (Encoding.UTF8, 3),
            [0xFF, 0xFE, 0, 0] => (Encoding.UTF32, 4),
            [0, 0, 0xFE, 0xFF] => (new UTF32Encoding(bigEndian: true, byteOrderMark: false), 4),
            [0xFF, 0xFE, ..] => (Encoding.Unicode, 2),
            [0xFE, 0xFF, ..] => (Encoding.BigEndianUnicode, 2),
            _ when given is not null => (given, 0),
            [> 0, 0, ..] => (Encoding.Unicode, 0),
            [0, > 0, ..] => (Encoding.BigEndianUnicode, 0),
            _ => (Encoding.UTF8, 0),
        };
        return (With(encoding, DecoderFallback.ExceptionFallback), markBytes);
    }

    /// <summary>Reads from the start, whatever else reads the stream meanwhile.</summary>
    public static StreamReader Open(Stream input, Encoding? given, DecoderFallback? fallback = null)
    {
        var (encoding, markBytes) = Detect(input, given);
        var view = new InputView(input, markBytes);
        return new StreamReader(view, fallback is null ? encoding : With(encoding, fallback), false, BufferBytes);
    }

    /// <summary>The first characters, with any that cannot be decoded replaced.</summary>
    public static string Peek(Stream input, Encoding? given)
    {
        using var reader = Open(input, given, DecoderFallback.ReplacementFallback);
        var start = new char[1024];
        return new string(start, 0, reader.ReadBlock(start));
    }

    /// <summary>Turns a <see cref="DecoderFallbackException"/> into an error that names the line.</summary>
    public static ClusterDbException Explain(Stream input, Encoding? given)
    {
        using var reader = Open(input, given, new DecoderReplacementFallback($"{Undecodable}"));
        var (line, previous) = (1L, 0);
        for (int letter; (letter = reader.Read()) is >= 0 and not Undecodable; previous = letter)
        {
            line += letter == '\r' || (letter == '\n' && previous != '\r') ? 1 : 0;
        }

        return ImportErrors.Ambiguous(
            line,
            $"The text is not {reader.CurrentEncoding.WebName}. Name its encoding, as in --encoding windows-1252, "
            + "or save it as UTF-8.");
    }

    private static Encoding With(Encoding encoding, DecoderFallback fallback)
    {
        var copy = (Encoding)encoding.Clone();
        copy.DecoderFallback = fallback;
        return copy;
    }
}
