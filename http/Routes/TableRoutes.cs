namespace ClusterDb.Http.Routes;

internal static class TableRoutes
{
    public static Route[] All { get; } =
    [
        new("GET", "/v1/tables", ListAsync, QueryParameter.Consistency)
        {
            Needs = Need.Reader,
            Operation = new("listTables", "The tables, in the order of their names.", Content.Json("TableList")),
        },
        new("GET", "/v1/tables/{table}", DescribeAsync, QueryParameter.Consistency)
        {
            Needs = Need.Reader,
            Operation = new("describeTable", "A table's columns, key and indexes.", Content.Json("Table")),
        },
        new("PUT", "/v1/tables/{table}", CreateAsync)
        {
            Needs = Need.TableAdmin,
            MaxBodyBytes = JsonPart.MaxLoadedBytes,
            Operation = new("createTable", "Creates a table. Repeating it is harmless.", Content.Json("Table"))
            {
                Body = "TableDefinition",
            },
        },
        new("DELETE", "/v1/tables/{table}", DropAsync)
        {
            Needs = Need.TableAdmin,
            Operation = new("dropTable", "Drops a table with its rows.", Content.Json("Dropped")),
        },
        new("GET", "/v1/tables/{table}/stats", MeasureAsync)
        {
            Needs = Need.Reader,
            Operation = new("measureTable", "How many rows and bytes a table holds.", Content.Json("TableSize")),
        },
    ];

    private static async Task ListAsync(HttpCall exchange)
    {
        var tables = await exchange.Database.ListTablesAsync(exchange.ReadOptions, exchange.Token);
        await exchange.ReplyAsync(new TableListJson(tables.Select(table => TableJson.Of(table, exchange.QuotesInt64))));
    }

    private static async Task DescribeAsync(HttpCall exchange) => await ReplyAsync(exchange, await exchange.OpenTableAsync());

    private static async Task CreateAsync(HttpCall exchange)
    {
        var (database, name) = (exchange.Database, exchange.TableName);
        var (schema, indexes, expires) = await exchange.ParseBodyAsync(json => TableJson.Read(name, json));
        var table = await database.CreateTableAsync(name, schema, expires, exchange.Token);
        foreach (var index in indexes)
        {
            await database.CreateIndexAsync(name, index.Name, index.Terms, index.IsUnique, exchange.Token);
        }

        await ReplyAsync(exchange, indexes.Length == 0 ? table : await database.OpenTableAsync(name, exchange.Token));
    }

    private static async Task MeasureAsync(HttpCall exchange) => await exchange.ReplyAsync(
        TableSizeJson.Of(await exchange.Database.GetTableStatisticsAsync(exchange.TableName, exchange.Token)));

    private static async Task DropAsync(HttpCall exchange)
    {
        await exchange.Database.DropTableAsync(exchange.TableName, exchange.Token);
        await exchange.ReplyAsync(new DroppedJson(exchange.TableName));
    }

    private static Task ReplyAsync(HttpCall exchange, Table<Row> table) =>
        exchange.ReplyAsync(TableJson.Of(table.Handle.Description, exchange.QuotesInt64));
}
