namespace ClusterDb.Node.Transfer;

/// <summary>The flags of <c>import</c> and <c>export</c> that are for XML alone.</summary>
internal static class XmlFlags
{
    private static readonly Syntax<XmlIntegerBase> Base = Words.OneOf(
        ("decimal", XmlIntegerBase.Decimal), ("hex", XmlIntegerBase.Hex), ("octal", XmlIntegerBase.Octal));

    private static readonly Syntax<XmlCoding> Coding = Words.OneOf(
        ("plain", XmlCoding.Plain), ("hex", XmlCoding.Hex), ("base64", XmlCoding.Base64));

    private static readonly Syntax<XmlFloatFormat> Floats = Words.OneOf(
        ("shortest", XmlFloatFormat.Shortest), ("fixed", XmlFloatFormat.Fixed), ("exponent", XmlFloatFormat.Exponent));

    private static readonly Syntax<XmlEscapes> Escape = Words.OneOf(
        ("none", XmlEscapes.None),
        ("controls", XmlEscapes.Controls),
        ("line-feeds", XmlEscapes.LineFeeds),
        ("non-ascii", XmlEscapes.NonAscii));

    public static OptionFlags<ExportOptions> Xml(this OptionFlags<ExportOptions> flags) => flags
        .Value("--integer-base", Base.Placeholder, "XML: the base of integers. [default: decimal]",
            (options, given) => options.With(xml => xml with { IntegerBase = Base.Read(given) }))
        .Value("--int64-base", Base.Placeholder, "XML: the base of 64-bit integers. [default: as the others]",
            (options, given) => options.With(xml => xml with { Int64Base = Base.Read(given) }))
        .Value("--text-coding", Coding.Placeholder, "XML: the coding of strings. [default: plain]",
            (options, given) => options.With(xml => xml with { TextCoding = Coding.Read(given) }))
        .Value("--blob-coding", Coding.Placeholder, "XML: the coding of bytes. [default: base64]",
            (options, given) => options.With(xml => xml with { BlobCoding = Coding.Read(given) }))
        .Value("--float-format", Floats.Placeholder, "XML: the format of floats. [default: shortest]",
            (options, given) => options.With(xml => xml with { FloatFormat = Floats.Read(given) }))
        .Value("--escape", "WHAT,...", $"XML: what to escape, of {Escape.Placeholder}. [default: controls,line-feeds]",
            (options, given) => options.With(
                xml => xml with { Escapes = Words.Items(given).Select(Escape.Read).Aggregate((all, one) => all | one) }))
        .Switch("--no-indent", "XML: one line for each row.", options => options.With(xml => xml with { Indent = false }))
        .Switch("--attributes", "XML: write values as attributes.",
            options => options.With(xml => xml with { UseAttributes = true }))
        .Switch("--trim-spaces", "XML: drop the spaces at the end of strings.",
            options => options.With(xml => xml with { TrimTrailingSpaces = true }));

    public static OptionFlags<ImportOptions> Xml(this OptionFlags<ImportOptions> flags) => flags
        .Value("--integer-base", Base.Placeholder, "XML: the base of integers, if the file does not say.",
            (options, given) => options.With(xml => xml with { IntegerBase = Base.Read(given) }))
        .Value("--int64-base", Base.Placeholder, "XML: the same for 64-bit integers alone.",
            (options, given) => options.With(xml => xml with { Int64Base = Base.Read(given) }))
        .Value("--text-coding", Coding.Placeholder, "XML: the coding of strings, if the file does not say.",
            (options, given) => options.With(xml => xml with { TextCoding = Coding.Read(given) }))
        .Value("--blob-coding", Coding.Placeholder, "XML: the coding of bytes, if the file does not say.",
            (options, given) => options.With(xml => xml with { BlobCoding = Coding.Read(given) }))
        .Switch("--trim-spaces", "XML: drop the spaces at the end of strings.",
            options => options.With(xml => xml with { TrimTrailingSpaces = true }));

    private static ExportOptions With(this ExportOptions options, Func<XmlExportOptions, XmlExportOptions> change) =>
        options with { Xml = change(options.Xml ?? new()) };

    private static ImportOptions With(this ImportOptions options, Func<XmlImportOptions, XmlImportOptions> change) =>
        options with { Xml = change(options.Xml ?? new()) };
}
