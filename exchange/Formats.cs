namespace ClusterDb.Exchange;

/// <summary>One format, and how to tell, read and write it.</summary>
/// <param name="Format">Its public name.</param>
/// <param name="Word">What <c>--format</c> calls it.</param>
/// <param name="Endings">How the names of its files end.</param>
/// <param name="Begins">Whether a file that begins with this text, after any white space, is of the format.</param>
/// <param name="Read">Opens a source.</param>
/// <param name="Write">Opens a sink, and is told whether that is for the whole database. Null if the format is only read.</param>
internal sealed record FormatEntry(
    DataFormat Format,
    string Word,
    string[] Endings,
    Func<string, bool> Begins,
    Func<Stream, ImportOptions, IImportSource> Read,
    Func<Stream, ExportOptions, bool, IExportSink>? Write)
{
    /// <summary>Whether a file can hold several tables.</summary>
    public bool HoldsDatabase { get; init; }
}

/// <summary>The formats that there are.</summary>
internal static class Formats
{
    public static FormatEntry[] All { get; } =
    [
        new(DataFormat.Csv, "csv", [".csv"], _ => false, CsvSource.Open, (file, _, _) => new CsvSink(file, ',')),
        new(DataFormat.Tsv, "tsv", [".tsv", ".tab"], _ => false, CsvSource.OpenTabbed, (file, _, _) => new CsvSink(file, '\t')),
        new(DataFormat.Json, "json", [".json"], JsonSource.BeginsArray, JsonSource.OpenArray, JsonSink.Array),
        new(DataFormat.JsonLines, "jsonl", [".jsonl", ".ndjson"], text => text.StartsWith('{'), JsonSource.Open, JsonSink.Lines),
        new(DataFormat.Xml, "xml", [".xml"], XmlText.Begins, XmlSource.Open, XmlSink.Open) { HoldsDatabase = true },
        new(DataFormat.WiredTigerDump, "wt", [], DumpHeader.Begins, DumpSource.Open, Write: null),
    ];

    public static FormatEntry Of(DataFormat format) =>
        Array.Find(All, entry => entry.Format == format) ?? throw new ArgumentOutOfRangeException(nameof(format));

    public static FormatEntry? ByName(string? path) =>
        Array.Find(All, entry => entry.Endings.Contains(Path.GetExtension(path), StringComparer.OrdinalIgnoreCase));

    /// <summary>
    /// A dump is unmistakable. Then comes the file's name, since a header of CSV may begin with anything. CSV is what is left.
    /// </summary>
    public static FormatEntry Detect(Stream input, string? path, ImportOptions options)
    {
        var start = TextInput.Peek(input, options.Encoding).TrimStart();
        var found = options.Format is { } format ? Of(format)
            : DumpHeader.Begins(start) ? Of(DataFormat.WiredTigerDump)
            : ByName(path) ?? Array.Find(All, entry => entry.Begins(start)) ?? Of(DataFormat.Csv);
        var isForCsv = options is not { Delimiter: null, HeaderLine: null, FirstLine: null, LastLine: null, NullText: null };
        return options.Xml is not null && found.Format != DataFormat.Xml ? throw Misapplied("XML", found)
            : isForCsv && found.Format is DataFormat.Xml or DataFormat.WiredTigerDump ? throw Misapplied("CSV", found)
            : found;
    }

    public static FormatEntry ForExport(ExportOptions options, bool isDatabase)
    {
        var found = Of(options.Format ?? (isDatabase || options.Xml is not null ? DataFormat.Xml : DataFormat.Csv));
        return options.Xml is not null && found.Format != DataFormat.Xml ? throw Misapplied("XML", found) : found;
    }

    private static ClusterDbException Misapplied(string meant, FormatEntry found) =>
        new(ErrorCode.InvalidRequest, $"An option for {meant} is given, but the format is {found.Word}.");
}
