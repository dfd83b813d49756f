namespace ClusterDb.Http.Routes;

internal static class RowRoutes
{
    public const string Key = "key";
    private const string Index = "index";
    private const string Reverse = "reverse";
    private const string Limit = "limit";
    private const string Where = "where";
    private const string Order = "order";
    private const string Explain = "explain";

    public static Route[] All { get; } =
    [
        new("POST", "/v1/tables/{table}/rows", PutAsync) { Needs = Need.Writer },
        new("GET", "/v1/tables/{table}/rows", ScanAsync,
            [.. ScanBound.All.Select(bound => bound.Name), Index, Reverse, Limit, Where, Order, Explain,
                HttpCall.ConsistencyParameter, HttpCall.AsOfParameter]) { Needs = Need.Reader },
        new("GET", "/v1/tables/{table}/rows/{key...}", GetAsync, HttpCall.ConsistencyParameter, HttpCall.AsOfParameter)
            { Needs = Need.Reader },
        new("DELETE", "/v1/tables/{table}/rows/{key...}", DeleteAsync) { Needs = Need.Writer },

        // For the keys that no path can carry: clients remove "." and "..", and Kestrel refuses a zero byte.
        new("GET", "/v1/tables/{table}/row", GetAsync, Key, HttpCall.ConsistencyParameter, HttpCall.AsOfParameter)
            { Needs = Need.Reader },
        new("DELETE", "/v1/tables/{table}/row", DeleteAsync, Key) { Needs = Need.Writer },
    ];

    private static async Task PutAsync(HttpCall exchange)
    {
        var table = await exchange.OpenTableAsync();
        var commit = await exchange.CommitAsync((write, json) => RowsJson.PutAll(write, table, json));
        await exchange.ReplyAsync(new CommitJson(commit.Version));
    }

    private static async Task GetAsync(HttpCall exchange)
    {
        var table = await exchange.OpenTableAsync();
        var (row, version) = await table.GetVersionedAsync(KeyOf(exchange, table), exchange.Token)
            ?? throw KeyText.NoSuchRow(table);
        await exchange.ReplyInChunksAsync(async response =>
        {
            response.Json.WritePropertyName("row");
            await response.WriteRowAsync(row);
            response.Json.WriteNumber("version", version);
        });
    }

    private static async Task DeleteAsync(HttpCall exchange)
    {
        var table = await exchange.OpenTableAsync();
        var version = await table.DeleteAsync(KeyOf(exchange, table), exchange.Token);
        await exchange.ReplyAsync(new CommitJson(version));
    }

    private static async Task ScanAsync(HttpCall exchange)
    {
        var scan = new ScanOptions
        {
            Index = exchange.Parameter(Index)?.Text,
            Descending = exchange.Parameter(Reverse) is { } reverse && Words.Truth.Read(reverse),
            Limit = exchange.Parameter(Limit) is { } limit ? Quantities.Count.Read(limit) : null,
        };
        var query = new QueryText(exchange.Parameter(Where)?.Text, exchange.Parameter(Order)?.Text);
        var table = await exchange.OpenTableAsync();
        scan = ScanBound.Narrow(scan, table, bound => [.. exchange.Query[bound.Name]]);
        if (exchange.Parameter(Explain) is { } explain && Words.Truth.Read(explain))
        {
            var run = await query.ToQuery(table, scan).ExplainAsync(exchange.Token);
            await exchange.ReplyAsync(ExplanationJson.Of(run));
            return;
        }

        await StreamAsync(exchange, query.RowsAsync(table, scan, exchange.Token));
    }

    /// <summary>Answers with one row on each line.</summary>
    public static async Task StreamAsync(HttpCall exchange, IAsyncEnumerable<Row> rows)
    {
        using var response = new StreamedResponse(exchange, "application/x-ndjson");
        await foreach (var row in rows)
        {
            await response.WriteRowAsync(row);
            response.WriteRaw("\n"u8);
        }

        await response.SendAsync();
    }

    public static RowKey KeyOf(HttpCall exchange, Table<Row> table) =>
        KeyText.Whole(table, [.. exchange.Values.Skip(1), .. exchange.Query[Key]]);
}
