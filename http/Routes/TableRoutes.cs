namespace ClusterDb.Http.Routes;

internal static class TableRoutes
{
    public static Route[] All { get; } =
    [
        new("GET", "/v1/tables", ListAsync, HttpCall.ConsistencyParameter) { Needs = Need.Reader },
        new("GET", "/v1/tables/{table}", DescribeAsync, HttpCall.ConsistencyParameter) { Needs = Need.Reader },
        new("PUT", "/v1/tables/{table}", CreateAsync) { Needs = Need.TableAdmin, MaxBodyBytes = JsonPart.MaxLoadedBytes },
        new("DELETE", "/v1/tables/{table}", DropAsync) { Needs = Need.TableAdmin },
    ];

    private static async Task ListAsync(HttpCall exchange)
    {
        var tables = await exchange.Database.ListTablesAsync(exchange.ReadOptions, exchange.Token);
        await exchange.ReplyAsync(new TableListJson(tables.Select(TableJson.Of)));
    }

    private static async Task DescribeAsync(HttpCall exchange) => await ReplyAsync(exchange, await exchange.OpenTableAsync());

    private static async Task CreateAsync(HttpCall exchange)
    {
        var (database, name) = (exchange.Database, exchange.TableName);
        var body = await exchange.ReadBodyAsync();
        var (schema, indexes) = await body.ParseAsync(json => TableJson.Read(name, json.Load()), exchange.Token);

        // Building an index can take long, and others may be waiting for the memory.
        body.Dispose();
        var table = await database.CreateTableAsync(name, schema, exchange.Token);
        foreach (var index in indexes)
        {
            await database.CreateIndexAsync(name, index.Name, index.Columns, index.IsUnique, exchange.Token);
        }

        await ReplyAsync(exchange, indexes.Length == 0 ? table : await database.OpenTableAsync(name, exchange.Token));
    }

    private static async Task DropAsync(HttpCall exchange)
    {
        await exchange.Database.DropTableAsync(exchange.TableName, exchange.Token);
        await exchange.ReplyAsync(new DroppedJson(exchange.TableName));
    }

    private static Task ReplyAsync(HttpCall exchange, Table<Row> table) =>
        exchange.ReplyAsync(TableJson.Of(table.Handle.Description));
}
