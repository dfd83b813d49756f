using System.Text;
using System.Xml;

namespace ClusterDb.Exchange.Xml;

/// <summary>
/// Bounds the memory of an <see cref="XmlReader"/>, which holds a whole tag or CDATA section at once and every name for ever.
/// It reads through this, and keeps its names in <see cref="Names"/>.
/// </summary>
internal sealed class XmlMeter : TextReader
{
    public const int MaxNodeChars = 16 * 1024 * 1024;

    private const int MaxNamesInTag = 16 * 1024;
    private const int MaxNameBytes = 32 * 1024 * 1024;
    private const int BytesPerName = 64;

    private readonly Stream _input;
    private readonly Encoding? _encoding;
    private readonly StreamReader _text;
    private int _chars;
    private int _names;

    public XmlMeter(Stream input, Encoding? encoding)
    {
        (_input, _encoding) = (input, encoding ?? XmlText.DeclaredEncoding(input));
        (_text, Names) = (TextInput.Open(input, _encoding), new CountedNames(this));
    }

    public XmlNameTable Names { get; }

    /// <summary>Notes that the reader has handed over what it held.</summary>
    public void Reset() => (_chars, _names) = (0, 0);

    public override int Read(char[] buffer, int index, int count)
    {
        try
        {
            var read = _text.Read(buffer, index, count);
            return (_chars += read) <= MaxNodeChars
                ? read
                : throw new InvalidDataException($"A tag, comment or CDATA section is longer than {MaxNodeChars} characters.");
        }
        catch (DecoderFallbackException)
        {
            throw TextInput.Explain(_input, _encoding);
        }
    }

    protected override void Dispose(bool disposing)
    {
        _text.Dispose();
        base.Dispose(disposing);
    }

    private sealed class CountedNames(XmlMeter meter) : NameTable
    {
        private long _bytes;

        public override string Add(string key) => Known(Get(key), key.Length) ?? base.Add(key);

        public override string Add(char[] key, int start, int len) =>
            Known(Get(key, start, len), len) ?? base.Add(key, start, len);

        private string? Known(string? name, int length)
        {
            _bytes += name is null ? BytesPerName + (length * (long)sizeof(char)) : 0;
            return ++meter._names > MaxNamesInTag ? throw new InvalidDataException("A tag has too many attributes.")
                : _bytes > MaxNameBytes ? throw new InvalidDataException("The file has too many different names.")
                : name;
        }
    }
}
