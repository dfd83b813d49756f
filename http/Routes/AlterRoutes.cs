using System.Text.Json;

namespace ClusterDb.Http.Routes;

/// <summary>Changes to a table that exists. Each answers with the table's description afterwards.</summary>
internal static class AlterRoutes
{
    private const string ColumnPath = "columns/{column}";
    private const string IndexPath = "indexes/{index}";

    public static Route[] All { get; } =
    [
        Alter("POST", "columns", AddColumnAsync, "addColumn", "Adds a column that is nullable or has a default.", "Column"),
        Alter(
            "PATCH", ColumnPath, ChangeColumnAsync, "changeColumn",
            "Renames or widens a column or a nested member, gives it a default, or retires it.", "ColumnChange"),
        Alter(
            "DELETE", ColumnPath, exchange =>
                exchange.Database.DropColumnAsync(exchange.TableName, exchange.Values[1], exchange.Token),
            "dropColumn", "Removes a column that is neither in the key nor in an index."),
        Alter("PUT", IndexPath, CreateIndexAsync, "createIndex", "Builds an index, and waits until it is ready.", "NewIndex"),
        Alter(
            "DELETE", IndexPath, exchange =>
                exchange.Database.DropIndexAsync(exchange.TableName, exchange.Values[1], exchange.Token),
            "dropIndex", "Removes an index, or ends its build."),
        Alter("POST", "swap", SwapAsync, "swapTables", "Gives two tables each other's names, at one version.", "Swap"),
        Alter(
            "POST", "truncate", exchange => exchange.Database.TruncateTableAsync(exchange.TableName, exchange.Token),
            "truncateTable", "Removes all rows, and keeps the columns and indexes."),
        Alter(
            "POST", "compact", exchange => exchange.Database.CompactTableAsync(exchange.TableName, exchange.Token),
            "compactTable", "Has every node rewrite the table's files, in the background."),
        Declare("POST", "rename", RenameAsync, "renameTable", "Gives a table a name that is free.", "Rename"),
    ];

    private static Route Alter(
        string method, string path, Func<HttpCall, Task> change, string id, string summary, string? body = null)
    {
        return Declare(method, path, AnswerAsync, id, summary, body);

        async Task AnswerAsync(HttpCall exchange)
        {
            await (body is null ? RefuseBodyAsync(exchange) : Task.CompletedTask);
            await change(exchange);
            await DescribeAsync(exchange, exchange.TableName);
        }
    }

    private static Route Declare(
        string method, string path, Func<HttpCall, Task> answer, string id, string summary, string? body) =>
        new(method, $"/v1/tables/{{table}}/{path}", answer)
        {
            Needs = Need.TableAdmin,
            MaxBodyBytes = JsonPart.MaxLoadedBytes,
            Operation = new(id, summary, Content.Json("Table")) { Body = body },
        };

    // A caller who sends a condition with "truncate" must not lose all rows.
    private static async Task RefuseBodyAsync(HttpCall exchange)
    {
        if (!(await exchange.ReadBodyAsync()).IsEmpty
            && await exchange.ParseBodyAsync(json => json.ValueKind != JsonValueKind.Object || json.GetPropertyCount() > 0))
        {
            throw Problem.BadRequest("This route takes no body. Nothing was changed.");
        }
    }

    private static async Task AddColumnAsync(HttpCall exchange) => await exchange.Database.AddColumnAsync(
        exchange.TableName, await exchange.ParseBodyAsync(TableJson.ReadNewColumn), exchange.Token);

    private static async Task ChangeColumnAsync(HttpCall exchange)
    {
        var change = await exchange.ParseBodyAsync(json => TableJson.ReadColumnChange(exchange.Values[1], json));
        var table = await exchange.Database.DescribeTableAsync(exchange.TableName, exchange.Token);
        await new TableEvolution(exchange.Database.Requester, exchange.Token).ChangeAsync(
            table, present => change(present.Schema));
    }

    private static async Task CreateIndexAsync(HttpCall exchange)
    {
        var (columns, isUnique) = await exchange.ParseBodyAsync(TableJson.ReadNewIndex);
        await exchange.Database.CreateIndexAsync(exchange.TableName, exchange.Values[1], columns, isUnique, exchange.Token);
    }

    private static async Task SwapAsync(HttpCall exchange) => await exchange.Database.SwapTablesAsync(
        exchange.TableName, await exchange.ParseBodyAsync(json => TableJson.ReadOtherTable(json, "with")), exchange.Token);

    private static async Task RenameAsync(HttpCall exchange)
    {
        var name = await exchange.ParseBodyAsync(json => TableJson.ReadOtherTable(json, "to"));
        await exchange.Database.RenameTableAsync(exchange.TableName, name, exchange.Token);
        await DescribeAsync(exchange, name);
    }

    private static async Task DescribeAsync(HttpCall exchange, string table)
    {
        try
        {
            var description = await exchange.Database.DescribeTableAsync(table, exchange.Token);
            await exchange.ReplyAsync(TableJson.Of(description, exchange.QuotesInt64));
        }
        catch (ClusterDbException error) when (error.Kind != ErrorKind.Permanent)
        {
            // Any other error would tell the caller that nothing has changed.
            throw new ClusterDbException(
                ErrorCode.OutcomeUnknown, $"The table was changed, but could not be described. {error.Message}", error);
        }
    }
}
