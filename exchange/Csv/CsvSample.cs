namespace ClusterDb.Exchange.Csv;

/// <summary>The first rows of a file that are not empty, as one delimiter cuts them.</summary>
internal sealed class CsvSample(char delimiter, bool isHeaderGiven)
{
    private const int MaxChars = 1024 * 1024;
    private const int MaxCellChars = 256;

    public char Delimiter => delimiter;

    public bool IsHeaderGiven => isHeaderGiven;

    public List<Row> Rows { get; } = [];

    /// <summary>What ended the sample early. With the right delimiter, reading the rows meets it again.</summary>
    public ClusterDbException? Failure { get; private set; }

    /// <summary>The commonest number of cells, and of those that are as common the one that comes first.</summary>
    private int Width => Rows.CountBy(row => row.Cells.Length).MaxBy(width => (width.Key > 1, width.Value)).Key;

    private int Agreeing => Rows.Count > 0 && Width is > 1 and var width ? Rows.Count(row => row.Cells.Length == width) : 0;

    public static CsvSample Read(Stream input, ImportOptions options, char delimiter, int maxRows, bool skipsFirst)
    {
        var sample = new CsvSample(delimiter, options.HeaderLine is not null);
        var firstLine = options.HeaderLine is > 0 and var given ? given : skipsFirst ? 2 : 1;
        try
        {
            using var rows = new CsvRows(TextInput.Open(input, options.Encoding), delimiter);
            for (var (chars, hasGap) = (0, false); sample.Rows.Count < maxRows && chars < MaxChars && rows.MoveNext();)
            {
                var cells = rows.Line < firstLine
                    ? []
                    : Enumerable.Range(0, rows.Count).Select(at => Shorten(rows.Text(at))).ToArray();
                if (Array.Exists(cells, cell => cell.Length > 0))
                {
                    var quotesFreely = cells.Index().Any(cell => rows.IsQuoted(cell.Index) && !CsvText.NeedsQuotes(cell.Item));
                    sample.Rows.Add(new Row(rows.Line, cells, hasGap, quotesFreely));
                    chars += cells.Length + cells.Sum(cell => cell.Length);
                }

                hasGap = sample.Rows is [.., var last] && last.Line != rows.Line;
            }
        }
        catch (ClusterDbException error)
        {
            sample.Failure = error;
        }

        return sample;
    }

    /// <summary>
    /// How well the delimiter does: by the columns that some row names, and then by the rows that agree in width.
    /// </summary>
    public (int Named, int Agreeing, bool HasHeader) Score(TableSchema? schema) => (
        schema is null || Rows.Count == 0 ? 0 : Rows.Max(row => row.CountNames(schema)),
        Rows.Count > 0 && 2 * Agreeing > Rows.Count - Array.FindIndex([.. Rows], row => row.Cells.Length == Width) ? Agreeing : 0,
        Rows.Count > 0 && Rows[0].Cells.Length > 1);

    /// <summary>Whether it cuts the header and every row as evenly as the other, and into as many cells or more.</summary>
    public bool Rivals(CsvSample other) => Score(null) == other.Score(null) && Agreeing > 1 && Width >= other.Width;

    public Row RowAt(long line) =>
        Rows[0].Line == line ? Rows[0] : throw ImportErrors.Malformed(line, "There are no names of columns here.");

    /// <summary>Whether a row below has something in that column.</summary>
    public bool IsUsed(Row header, int column) =>
        Rows.Exists(row => row.Line > header.Line && column < row.Cells.Length && row.Cells[column].Length > 0);

    public Row FindHeader(TableSchema? schema)
    {
        if (schema is not null)
        {
            return Rows.MaxBy(row => row.CountNames(schema)) is { } best && best.CountNames(schema) > 0
                ? best
                : throw ImportErrors.Ambiguous(
                    Rows[0].Line,
                    $"No line names any of the columns {string.Join(", ", schema.ColumnNames)}. "
                    + "If the file has no header, give --header-line 0; if the cells are cut wrongly, give --delimiter.");
        }

        // A title has a single cell. Details such as "Exported,2030-01-31" are set off by an empty line, or are far narrower.
        var filled = Rows.Max(row => row.Filled);
        var block = Rows.FindIndex(row => row.FollowsGap && row.Filled == filled);
        var start = block > 0 && Rows[..block].TrueForAll(row => row.Filled < filled && row.Filled <= 2) ? block : 0;
        return Rows.Skip(start).FirstOrDefault(row => !IsTitle(row)) ?? Rows[0];
    }

    private static string Shorten(ReadOnlySpan<char> text) => text[..Math.Min(text.Length, MaxCellChars)].ToString();

    private bool IsTitle(Row row) => Score(null).Agreeing > 0 && (
        (row.Filled == 1 && row.Cells[0].Length > 0 && (row.Cells.Length < Width || Rows.Exists(other => other.Filled > 2)))
        || 2 * row.Cells.Length <= Width);

    internal sealed record Row(long Line, string[] Cells, bool FollowsGap, bool QuotesFreely)
    {
        public int Filled { get; } = Cells.Count(cell => cell.Length > 0);

        public int CountNames(TableSchema schema) => new ColumnNames(schema).CountIn(Cells);
    }
}
