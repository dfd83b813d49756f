namespace ClusterDb.Node.Terminal;

/// <summary>Prints a stream of rows in constant memory: as JSON Lines, or in columns that the first rows size.</summary>
internal static class RowPrinter
{
    private const int SampleRows = 100;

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
        await foreach (var chunk in rows.Chunk(SampleRows))
        {
            var lines = chunk.Select(row => row.Cells().Select(cell => Cell(cell.Value, cell.Column)).ToArray()).ToList();
            if (table is null)
            {
                lines.Insert(0, [.. chunk[0].Columns]);
                table = new TextTable(lines);
            }

            output.Lines(lines.Select(table.Line));
        }
    }

    private static string Cell(object? value, Column? column) => value is null ? "null" : ColumnValues.Format(value, column);
}
