namespace ClusterDb.Node.Terminal;

/// <summary>Prints a stream of rows in constant memory: as JSON Lines, or in columns that the first rows size.</summary>
internal static class RowPrinter
{
    private const int SampleRows = 100;
    private const int SampleChars = 1 << 20;

    public static async Task PrintAsync(IAsyncEnumerable<Row> rows, Output output, bool asJson)
    {
        if (asJson)
        {
            await foreach (var row in rows)
            {
                output.JsonRow(row);
            }

            return;
        }

        TextTable? table = null;
        await foreach (var (header, lines) in SamplesOf(rows))
        {
            if (table is null)
            {
                lines.Insert(0, [.. header]);
                table = TextTable.For(lines);
            }

            output.Lines(lines.Select(table.Line));
        }
    }

    /// <summary>Prints for a person at a terminal, with the number of rows at the end.</summary>
    public static async Task PrintInWindowAsync(
        string[] header, IAsyncEnumerable<Row> rows, Output output, int width, CancellationToken token)
    {
        var (count, table) = (0L, new WindowTable(header, width));
        await foreach (var (_, cells) in SamplesOf(rows))
        {
            foreach (var line in table.Lines(cells))
            {
                token.ThrowIfCancellationRequested();
                output.Lines(line);
            }

            count += cells.Count;
            output.Flush();
        }

        output.Lines(count == 0 ? table.Lines([]) : []);
        output.Lines($"({count} {(count == 1 ? "row" : "rows")})");
    }

    /// <summary>The rows as text, in groups that are bounded both in number and in size.</summary>
    private static async IAsyncEnumerable<(IReadOnlyList<string> Header, List<string[]> Cells)> SamplesOf(
        IAsyncEnumerable<Row> rows)
    {
        (IReadOnlyList<string> Header, List<string[]> Cells) sample = ([], []);
        var chars = 0L;
        await foreach (var row in rows)
        {
            sample.Header = row.Columns;
            sample.Cells.Add([.. row.Cells().Select(cell => Cell(cell.Value, cell.Column))]);
            chars += sample.Cells[^1].Sum(cell => (long)cell.Length);
            if (sample.Cells.Count == SampleRows || chars >= SampleChars)
            {
                yield return sample;
                (sample.Cells, chars) = ([], 0);
            }
        }

        if (sample.Cells.Count > 0)
        {
            yield return sample;
        }
    }

    private static string Cell(object? value, Column? column) => value is null ? "null" : ColumnValues.Format(value, column);
}
