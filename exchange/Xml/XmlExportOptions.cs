namespace ClusterDb;

/// <summary>The base of the integers in XML.</summary>
public enum XmlIntegerBase
{
    /// <summary><c>-255</c></summary>
    Decimal = 0,

    /// <summary><c>-0xFF</c></summary>
    Hex = 1,

    /// <summary><c>-0o377</c></summary>
    Octal = 2,
}

/// <summary>How XML spells a string or bytes. Strings are coded as their UTF-8.</summary>
public enum XmlCoding
{
    /// <summary>As text. A value that XML cannot hold as text is written in base64, and marked so.</summary>
    Plain = 0,

    /// <summary>Two hex digits to a byte.</summary>
    Hex = 1,

    /// <summary>Base64.</summary>
    Base64 = 2,
}

/// <summary>How XML spells a float. Each has just the digits that give the same number back.</summary>
public enum XmlFloatFormat
{
    /// <summary><c>1250</c> and <c>1E+20</c></summary>
    Shortest = 0,

    /// <summary><c>1250.0</c> and <c>100000000000000000000.0</c></summary>
    Fixed = 1,

    /// <summary><c>1.25E+03</c> and <c>1.0E+20</c></summary>
    Exponent = 2,
}

/// <summary>What is written as a character reference, besides that which XML would otherwise change.</summary>
[Flags]
public enum XmlEscapes
{
    /// <summary>Nothing more.</summary>
    None = 0,

    /// <summary>Control characters other than the line feed, such as the tab.</summary>
    Controls = 1,

    /// <summary>Line feeds.</summary>
    LineFeeds = 2,

    /// <summary>Everything beyond ASCII.</summary>
    NonAscii = 4,
}

/// <summary>How XML is written. The file notes what an import must know, and only trimming loses anything.</summary>
public sealed record XmlExportOptions
{
    /// <summary>The base of integers.</summary>
    public XmlIntegerBase IntegerBase { get; init; }

    /// <summary>The base of 64-bit integers, or null for <see cref="IntegerBase"/>.</summary>
    public XmlIntegerBase? Int64Base { get; init; }

    /// <summary>The coding of strings.</summary>
    public XmlCoding TextCoding { get; init; }

    /// <summary>The coding of bytes: base64 unless set.</summary>
    public XmlCoding BlobCoding { get; init; } = XmlCoding.Base64;

    /// <summary>The format of floats.</summary>
    public XmlFloatFormat FloatFormat { get; init; }

    /// <summary>
    /// Whether each element has an indented line of its own, as it has unless set. Otherwise each row has a line.
    /// </summary>
    public bool Indent { get; init; } = true;

    /// <summary>Whether values are attributes of their row, where they can be, in place of elements.</summary>
    public bool UseAttributes { get; init; }

    /// <summary>What is escaped: control characters and line feeds unless set.</summary>
    public XmlEscapes Escapes { get; init; } = XmlEscapes.Controls | XmlEscapes.LineFeeds;

    /// <summary>Whether strings lose the spaces at their end.</summary>
    public bool TrimTrailingSpaces { get; init; }
}
