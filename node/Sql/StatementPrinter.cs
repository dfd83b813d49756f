using ClusterDb.Node.Commands;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Sql;

/// <summary>Runs a statement and prints its result.</summary>
internal sealed class StatementPrinter(ClientCall call, Database database, ReadOptions options, object?[] parameters, bool asCsv)
{
    public async Task RunAsync(string text, CancellationToken token)
    {
        var statement = database.SqlRaw(text, parameters);
        await (statement.Writes ? WriteAsync(statement, token) : ReadAsync(statement.With(options), token));
        call.Output.Flush();
    }

    private static async Task PrintCsvAsync(SqlReader reader, CancellationToken token)
    {
        await using var output = new RawOutput();
        using var buffer = new MemoryStream();
        using var csv = new CsvSink(buffer, ',');
        csv.WriteHeader(reader.Columns);
        await foreach (var row in reader)
        {
            csv.WriteRow([.. row.Cells().Select(cell => cell.Value)]);
            if (buffer.Length > 0)
            {
                await SendAsync();
            }
        }

        await SendAsync();

        // Only whole rows are sent, so that a later failure leaves no half of a value that looks like all of it.
        async Task SendAsync()
        {
            csv.Complete();
            await output.WriteAsync(buffer.GetBuffer().AsMemory(0, (int)buffer.Length), token);
            buffer.SetLength(0);
        }
    }

    private async Task ReadAsync(SqlStatement statement, CancellationToken token)
    {
        await using var reader = await statement.OpenReaderAsync(token);
        var (header, rows) = (reader.Columns.Select(column => column.Name), reader.AsAsyncEnumerable());
        await (asCsv ? PrintCsvAsync(reader, token)
            : !call.Json && Output.WindowWidth is { } width
                ? RowPrinter.PrintInWindowAsync([.. header], rows, call.Output, width, token)
                : RowPrinter.PrintAsync(rows, call.Output, call.Json));
    }

    private async Task WriteAsync(SqlStatement statement, CancellationToken token)
    {
        var result = options == ReadOptions.Default
            ? StatementResultJson.Of(await statement.ExecuteAsync(token))
            : throw new WrongCallException("--as-of and --consistency go only with statements that read.");
        var line = $"Changed {result.Rows} {(result.Rows == 1 ? "row" : "rows")} at version {result.Version}.";
        if (asCsv)
        {
            Output.Note(line);
        }
        else
        {
            call.Print(result, line);
        }
    }
}
