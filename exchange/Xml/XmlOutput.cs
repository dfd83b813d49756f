using System.Buffers;
using System.Globalization;
using System.Text;

namespace ClusterDb.Exchange.Xml;

/// <summary>
/// Writes tags and escaped text in UTF-8. <see cref="System.Xml.XmlWriter"/> cannot put each row on one line and no more, and
/// closes open elements as it is disposed. Callers pass valid names, and only characters that XML allows.
/// </summary>
internal sealed class XmlOutput(Stream output, bool indent, XmlEscapes escapes) : IDisposable
{
    private readonly StreamWriter _text = new(output, new UTF8Encoding(false), 16 * 1024, leaveOpen: true);
    private readonly Stack<string> _open = [];
    private readonly SearchValues<char> _plainInText = Plain(escapes, inAttribute: false);
    private readonly SearchValues<char> _plainInAttribute = Plain(escapes, inAttribute: true);
    private bool _inTag;
    private bool _endsOnOwnLine;

    public void Declaration() => _text.Write("""<?xml version="1.0" encoding="utf-8"?>""");

    /// <summary>Opens an element. One that is not <paramref name="minor"/> begins a line even without indenting.</summary>
    public void Start(string name, bool minor = false)
    {
        EndTag();
        if (indent || !minor)
        {
            NewLine();
        }

        _text.Write('<');
        _text.Write(name);
        _open.Push(name);
        (_inTag, _endsOnOwnLine) = (true, false);
    }

    public void Attribute(string name, string value)
    {
        _text.Write(' ');
        _text.Write(name);
        _text.Write("=\"");
        Escape(value, _plainInAttribute);
        _text.Write('"');
    }

    public void Text(ReadOnlySpan<char> text)
    {
        if (!text.IsEmpty)
        {
            EndTag();
            Escape(text, _plainInText);
        }
    }

    public void End(bool minor = false)
    {
        var name = _open.Pop();
        if (_endsOnOwnLine)
        {
            NewLine();
        }

        _text.Write(_inTag ? "/" : "</");
        _text.Write(_inTag ? "" : name);
        _text.Write(_open.Count == 0 ? ">\n" : ">");
        (_inTag, _endsOnOwnLine) = (false, indent || !minor);
    }

    public void Dispose() => _text.Dispose();

    public void Flush() => _text.Flush();

    // A parser turns a bare return into a line feed, and in an attribute any line end or tab into a space.
    private static SearchValues<char> Plain(XmlEscapes escapes, bool inAttribute) => SearchValues.Create(
    [
        .. Enumerable.Range(0, 128).Select(code => (char)code).Where(letter => letter switch
        {
            '<' or '>' or '&' or '\r' => false,
            '"' or '\t' or '\n' when inAttribute => false,
            '\n' => !escapes.HasFlag(XmlEscapes.LineFeeds),
            _ => !char.IsControl(letter) || !escapes.HasFlag(XmlEscapes.Controls),
        }),
    ]);

    private void Escape(ReadOnlySpan<char> text, SearchValues<char> plain)
    {
        for (int at, length; (at = text.IndexOfAnyExcept(plain)) >= 0; text = text[(at + length)..])
        {
            _text.Write(text[..at]);
            Rune.DecodeFromUtf16(text[at..], out var rune, out length);
            var isEscaped = rune.IsAscii || escapes.HasFlag(XmlEscapes.NonAscii)
                || (Rune.IsControl(rune) && escapes.HasFlag(XmlEscapes.Controls));
            _text.Write(!isEscaped ? text.Slice(at, length) : rune.Value switch
            {
                '<' => "&lt;",
                '>' => "&gt;",
                '&' => "&amp;",
                '"' => "&quot;",
                var code => string.Create(CultureInfo.InvariantCulture, $"&#x{code:X};"),
            });
        }

        _text.Write(text);
    }

    private void EndTag()
    {
        _text.Write(_inTag ? ">" : "");
        _inTag = false;
    }

    private void NewLine()
    {
        _text.Write('\n');
        for (var depth = indent ? _open.Count : 0; depth > 0; depth--)
        {
            _text.Write("  ");
        }
    }
}
