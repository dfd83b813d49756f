namespace ClusterDb;

/// <summary>How XML is read. An exported file says how it is coded, and a setting that contradicts it is refused.</summary>
public sealed record XmlImportOptions
{
    /// <summary>The base of integers that have no prefix such as <c>0x</c>. If null, the file's, or else decimal.</summary>
    public XmlIntegerBase? IntegerBase { get; init; }

    /// <summary>The same for 64-bit integers. If null, the file's, or else that of the other integers.</summary>
    public XmlIntegerBase? Int64Base { get; init; }

    /// <summary>The coding of strings. If null, the file's, or else plain.</summary>
    public XmlCoding? TextCoding { get; init; }

    /// <summary>The coding of bytes. If null, the file's, or else base64.</summary>
    public XmlCoding? BlobCoding { get; init; }

    /// <summary>Whether strings lose the spaces at their end.</summary>
    public bool TrimTrailingSpaces { get; init; }
}
