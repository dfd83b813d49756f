using ClusterDb.Node.Json;

namespace ClusterDb.Node.Http;

internal static class TableRoutes
{
    public static Route[] All { get; } =
    [
        new("GET", "/v1/tables", ListAsync, Exchange.ConsistencyParameter),
        new("GET", "/v1/tables/{table}", DescribeAsync, Exchange.ConsistencyParameter),
        new("PUT", "/v1/tables/{table}", CreateAsync),
        new("DELETE", "/v1/tables/{table}", DropAsync),
    ];

    private static async Task ListAsync(Exchange exchange)
    {
        var tables = await exchange.Node.Database.ListTablesAsync(exchange.ReadOptions, exchange.Token);
        await exchange.ReplyAsync(json => TableJson.WriteList(json, tables));
    }

    private static async Task DescribeAsync(Exchange exchange) => await ReplyAsync(exchange, await exchange.OpenTableAsync());

    private static async Task CreateAsync(Exchange exchange)
    {
        var schema = TableJson.Read(exchange.TableName, await exchange.ReadBodyAsync());
        await ReplyAsync(exchange, await exchange.Node.Database.CreateTableAsync(exchange.TableName, schema, exchange.Token));
    }

    private static async Task DropAsync(Exchange exchange)
    {
        await exchange.Node.Database.DropTableAsync(exchange.TableName, exchange.Token);
        await exchange.ReplyAsync(json => json.WriteString("dropped", exchange.TableName));
    }

    private static Task ReplyAsync(Exchange exchange, Table<Row> table) =>
        exchange.ReplyAsync(json => TableJson.WriteMembers(json, table.Name, table.Schema));
}
