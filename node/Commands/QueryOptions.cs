using System.CommandLine;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Commands;

/// <summary>The options that make a scan a query.</summary>
internal sealed class QueryOptions
{
    private readonly TextOption _where = new(
        "--where", "CONDITION", "Only rows that meet a condition, such as \"age between 20 and 40 and name starts with 'A'\".");

    private readonly TextOption _order = new(
        "--order", "COLUMNS", "Order the rows by these columns, such as \"age desc, name\".");

    private readonly SwitchOption _explain = new(
        "--explain", "Run the query, and print its plan and the rows that it examined instead of its result.");

    public Option[] All => [_where, _order, _explain];

    /// <summary>Prints the rows, or how they were found.</summary>
    public async Task PrintAsync(ClientCall call, Table<Row> table, ScanOptions scan)
    {
        var given = call.Arguments;
        var text = new QueryText(given.GetValue(_where), given.GetValue(_order));
        if (given.GetValue(_explain))
        {
            var run = await text.ToQuery(table, scan).ExplainAsync(call.Token);
            call.Print(ExplanationJson.Of(run), run.ToString().Split('\n'));
        }
        else
        {
            await RowPrinter.PrintAsync(text.RowsAsync(table, scan, call.Token), call.Output, call.Json);
        }
    }
}
