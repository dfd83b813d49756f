using System.CommandLine;
using System.Text;

namespace ClusterDb.Node.Commands;

internal static class PutCommand
{
    public static Command Create()
    {
        var name = TableCommands.NameArgument();
        var rows = new Argument<string>("rows")
        {
            Description = """A row such as '{"id":1,"name":"Ann"}', or an array of rows, stored all or none. """
                + "Or - to read one row per line from standard input, stored in batches.",
        };
        return new ClientCommand("put", "Insert rows, or replace those with the same keys.") { name, rows }.Runs(async call =>
        {
            var database = await call.ConnectAsync();
            var table = await database.OpenTableAsync(call.Arguments.GetRequiredValue(name), call.Token);
            var text = call.Arguments.GetRequiredValue(rows);
            var (count, version) = text == "-"
                ? await new LineLoader(table, call.Token).LoadAsync(Console.OpenStandardInput())
                : await StoreAsync(table, RowsJson.Read(table.Schema, Encoding.UTF8.GetBytes(text)), call.Token);
            call.Print(
                json =>
                {
                    json.WriteNumber("version", version);
                    json.WriteNumber("rows", count);
                },
                $"Stored {count} {(count == 1 ? "row" : "rows")} at version {version}.");
        });
    }

    private static async Task<(long Rows, long Version)> StoreAsync(Table<Row> table, Row[] rows, CancellationToken token) =>
        (rows.Length, await table.PutManyAsync(rows, token));
}
