using System.Text;
using System.Text.RegularExpressions;
using System.Xml;

namespace ClusterDb.Exchange.Xml;

/// <summary>
/// Walks the elements of a file in bounded memory, with no DTD and nothing fetched. Namespaces play no part: names are local.
/// </summary>
internal sealed partial class XmlInput : IDisposable
{
    public const int Document = -1;
    public const string InstanceNamespace = "http://www.w3.org/2001/XMLSchema-instance";

    private const int MaxDepth = 64;

    // The longest row in hex, with room for its key and for line breaks.
    private const int MaxRowChars = (2 * DataLimits.RowBytesCeiling) + (4 * 1024 * 1024);
    private const int Empty = int.MaxValue;

    private readonly XmlMeter _meter;
    private readonly XmlReader _reader;
    private readonly char[] _chunk = new char[4096];
    private readonly List<(string Name, string Value, long Line)> _attributes = [];
    private readonly StringBuilder _value = new();
    private bool _isInText;
    private int _room;

    public XmlInput(Stream input, Encoding? encoding)
    {
        _meter = new(input, encoding);
        _reader = XmlReader.Create(_meter, new()
        {
            DtdProcessing = DtdProcessing.Prohibit,
            XmlResolver = null,
            NameTable = _meter.Names,
            CloseInput = true,
        });
    }

    public string Name => _reader.LocalName;

    public long Line => Math.Max(1, (uint)((IXmlLineInfo)_reader).LineNumber);

    /// <summary>Those of the element, without the ones that belong to XML itself.</summary>
    public List<(string Name, string Value, long Line)> Attributes => _attributes;

    /// <summary>Whether the element has <c>xsi:nil="true"</c>.</summary>
    public bool IsNil { get; private set; }

    /// <summary>Goes into the element, and returns what <see cref="NextChild"/> and <see cref="ReadText"/> know it by.</summary>
    public int Enter() => _reader.IsEmptyElement ? Empty : _reader.Depth;

    /// <summary>Moves to the next child of an entered element, past what is left of the one before.</summary>
    public bool NextChild(int parent)
    {
        while (parent != Empty && Next() && (_reader.Depth > parent || _reader.NodeType != XmlNodeType.EndElement))
        {
            var isChild = _reader.Depth == parent + 1;
            if (isChild && _reader.NodeType == XmlNodeType.Element)
            {
                return true;
            }

            for (var line = Line; NextChunk() is { IsEmpty: false } text; line += text.Count('\n'))
            {
                if (isChild && !text.IsWhiteSpace())
                {
                    throw ImportErrors.Malformed(
                        line + text[..^text.TrimStart().Length].Count('\n'),
                        $"The text {ImportErrors.Quote(text.Trim())} is in no column. "
                        + "The root element holds rows, and each row has an element or attribute for each value.");
                }
            }
        }

        return false;
    }

    /// <summary>The next piece of an entered element's text, or nothing at its end, after which it must not be called.</summary>
    public ReadOnlySpan<char> ReadText(int element, string column)
    {
        while (element != Empty)
        {
            if (NextChunk() is { IsEmpty: false } text)
            {
                return text;
            }

            if (!Next() || _reader.NodeType == XmlNodeType.EndElement)
            {
                break;
            }

            if (_reader.NodeType == XmlNodeType.Element)
            {
                throw ImportErrors.InCell(
                    ErrorCode.InvalidFile, Line, column, $"<{Name}>", "is an element within a value. Write its < as &lt;.");
            }
        }

        return default;
    }

    /// <summary>Notes that the values read so far are done with.</summary>
    public void BeginRow() => _room = MaxRowChars;

    /// <summary>All the text of the element.</summary>
    public string ReadValue(string column)
    {
        var line = Line;
        _value.Clear();
        for (var element = Enter(); ReadText(element, column) is { IsEmpty: false } piece; _value.Append(piece))
        {
            if ((_room -= piece.Length) < 0)
            {
                throw ImportErrors.InCell(
                    ErrorCode.RowTooLarge, line, column, piece, "is in a row that is larger than any can be.");
            }
        }

        return _value.ToString();
    }

    public string? Optional(string attribute) => _attributes.Find(given => given.Name == attribute).Value;

    public string Required(string attribute) =>
        Optional(attribute) ?? throw ImportErrors.Malformed(Line, $"<{Name}> needs the attribute '{attribute}'.");

    public Int128? Number(string attribute, Int128 least, Int128 most, string expected) =>
        Optional(attribute) is not { } text ? null
        : XmlNumbers.ParseInteger(text, XmlIntegerBase.Decimal) is { } number && number >= least && number <= most ? number
        : throw BadAttribute(attribute, expected);

    public T? Choice<T>(string attribute)
        where T : struct, Enum =>
        Optional(attribute) is not { } word ? null
        : Enum.GetNames<T>().Contains(word, StringComparer.OrdinalIgnoreCase) ? Enum.Parse<T>(word, ignoreCase: true)
        : throw BadAttribute(attribute, $"one of {string.Join(", ", Enum.GetValues<T>().Select(XmlWords.Of))}");

    public void AllowAttributes(params ReadOnlySpan<string> known)
    {
        foreach (var (name, _, line) in _attributes)
        {
            if (!known.Contains(name))
            {
                throw ImportErrors.Malformed(line, $"<{Name}> cannot have the attribute {ImportErrors.Quote(name)}.");
            }
        }
    }

    public void ExpectEmpty()
    {
        if (NextChild(Enter()))
        {
            throw Unexpected("no element");
        }
    }

    public ClusterDbException Unexpected(string expected) =>
        ImportErrors.Malformed(
            Line, $"The element {ImportErrors.Quote(Name)} is out of place. Here the file may have {expected}.");

    public ClusterDbException BadAttribute(string attribute, string expected) =>
        ImportErrors.Malformed(Line, $"'{attribute}' must be {expected}, not {ImportErrors.Quote(Optional(attribute))}.");

    public void Dispose() => _reader.Dispose();

    [GeneratedRegex(@" Line \d+, position \d+\.$")]
    private static partial Regex Place();

    private bool Next()
    {
        try
        {
            _meter.Reset();
            if (!_reader.Read())
            {
                return false;
            }
        }
        catch (Exception error) when (error is XmlException or InvalidDataException)
        {
            throw Malformed(error);
        }

        _isInText = _reader.NodeType
            is XmlNodeType.Text or XmlNodeType.CDATA or XmlNodeType.Whitespace or XmlNodeType.SignificantWhitespace;
        if (_reader.NodeType == XmlNodeType.Element)
        {
            ReadAttributes();
        }

        return _reader.Depth <= MaxDepth
            ? true
            : throw ImportErrors.Malformed(Line, $"Elements may nest {MaxDepth} deep at most.");
    }

    private ReadOnlySpan<char> NextChunk()
    {
        try
        {
            _meter.Reset();
            return _chunk.AsSpan(0, _isInText ? _reader.ReadValueChunk(_chunk, 0, _chunk.Length) : 0);
        }
        catch (Exception error) when (error is XmlException or InvalidDataException)
        {
            throw Malformed(error);
        }
    }

    private void ReadAttributes()
    {
        _attributes.Clear();
        for (IsNil = false; _reader.MoveToNextAttribute();)
        {
            if (_reader.NamespaceURI == InstanceNamespace)
            {
                IsNil |= Name == "nil" && _reader.Value.Trim() is "true" or "1";
            }
            else if (_reader.Prefix is not ("xml" or "xmlns") && _reader.Name != "xmlns")
            {
                _attributes.Add((Name, _reader.Value, Line));
            }
        }

        _reader.MoveToElement();
    }

    private ClusterDbException Malformed(Exception error) => error switch
    {
        XmlException { LineNumber: not 0 } at => ImportErrors.Malformed(
            (uint)at.LineNumber, $"This is not XML, at character {at.LinePosition}. {Place().Replace(Shorten(at.Message), "")}"),
        XmlException when error.Message.Contains("DTD", StringComparison.Ordinal) =>
            ImportErrors.Malformed(Line, "The file has a DOCTYPE. DTDs and their entities are not read, so remove it."),
        _ => ImportErrors.Malformed(Line, error.Message),
    };

    // The parser quotes names and characters of the file, whatever they are.
    private static string Shorten(string message) =>
        string.Concat(message.Take(300).Select(letter => char.IsControl(letter) ? '?' : letter));
}
