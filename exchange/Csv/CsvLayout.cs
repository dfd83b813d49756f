namespace ClusterDb.Exchange.Csv;

/// <summary>How a file of CSV is laid out.</summary>
/// <param name="Delimiter">What separates its cells.</param>
/// <param name="HeaderLine">The line that names the columns, or 0.</param>
/// <param name="Names">The names, without any empty ones at the end.</param>
/// <param name="Width">How many cells the header has, with those.</param>
internal sealed record CsvLayout(char Delimiter, long HeaderLine, string[] Names, int Width)
{
    private const int SampleRows = 100;
    private const string Delimiters = ",;\t|";

    /// <summary>Whether the header has quotes where none are needed, so that the writer may quote whatever it writes.</summary>
    public bool QuotesFreely { get; private init; }

    /// <summary>Whether anything but empty lines stands above the header.</summary>
    public bool HasTitle { get; private init; }

    /// <summary>The last line that holds no row: the header, or without one a line such as <c>sep=;</c>, or 0.</summary>
    public long LinesAbove { get; private init; } = HeaderLine;

    public static bool CanSeparate(char delimiter) =>
        delimiter == '\t'
            || (delimiter is > ' ' and <= '~' and not ('"' or '#' or CsvText.Guard) && !char.IsAsciiLetterOrDigit(delimiter));

    /// <summary>Finds it from the first rows, and from the table's columns if there is a table.</summary>
    public static CsvLayout Detect(Stream input, ImportOptions options, char likeliest, TableSchema? schema)
    {
        var declared =
            TextInput.Peek(input, options.Encoding) is ['s' or 'S', 'e' or 'E', 'p' or 'P', '=', var named, '\r' or '\n', ..]
            && CanSeparate(named) ? named : default(char?);
        var delimiters = (options.Delimiter ?? declared) is { } known ? [known] : Delimiters.Prepend(likeliest).Distinct();
        var samples = delimiters
            .Select(delimiter => CsvSample.Read(input, options, delimiter, SampleRows, skipsFirst: declared is not null))
            .ToList();
        var sample = samples.MaxBy(sample => sample.Score(schema))!;
        if (sample.Rows.Count == 0)
        {
            throw sample.Failure ?? ImportErrors.Malformed(1, "The file is empty.");
        }

        if (schema is null && samples.Find(other => other != sample && other.Rivals(sample)) is { } rival)
        {
            throw ImportErrors.Ambiguous(
                sample.Rows[0].Line,
                $"Both {ImportErrors.Quote([sample.Delimiter])} and {ImportErrors.Quote([rival.Delimiter])} "
                + "may separate the cells. Give --delimiter.");
        }

        return options.HeaderLine == 0
            ? WithoutHeader(sample, schema) with { LinesAbove = declared is null ? 0 : 1 }
            : From(sample, options.HeaderLine is { } line ? sample.RowAt(line) : sample.FindHeader(schema));
    }

    private static CsvLayout WithoutHeader(CsvSample sample, TableSchema? schema)
    {
        var width = sample.Rows[0].Cells.Length;
        string[] names = schema is null ? [.. Enumerable.Range(1, width).Select(NameAt)]
            : [.. schema.Columns.Where(column => !column.IsSerial || width >= schema.Columns.Count)
                .Select(column => column.Name)];
        return new CsvLayout(sample.Delimiter, HeaderLine: 0, names, names.Length);
    }

    private static CsvLayout From(CsvSample sample, CsvSample.Row header)
    {
        var names = header.Cells[..(Array.FindLastIndex(header.Cells, cell => cell.Length > 0) + 1)];
        if (!sample.IsHeaderGiven
            && Enumerable.Range(1, names.Length - 1).Any(at => names[at] is "" && sample.IsUsed(header, at)))
        {
            throw ImportErrors.Ambiguous(
                header.Line, "Some columns have no name here, so this may not be the header. Give its line to --header-line.");
        }

        return new CsvLayout(
            sample.Delimiter,
            header.Line,
            [.. names.Select((name, at) => name is "" ? NameAt(at + 1) : name.ReplaceLineEndings(" "))],
            header.Cells.Length)
        {
            QuotesFreely = header.QuotesFreely,
            HasTitle = header != sample.Rows[0],
        };
    }

    private static string NameAt(int place) => $"column{place}";
}
