namespace ClusterDb.Http.Routes;

/// <summary>A table's rows: all that are asked for, one page of them, or the plan that finds them.</summary>
internal static class ScanRoute
{
    private static readonly QueryParameter Index =
        new("index", "Go in the order of this index. The bounds then name its columns.");
    private static readonly QueryParameter Reverse = new("reverse", "Go from the highest key to the lowest.", "boolean");
    private static readonly QueryParameter Limit = new("limit", "The most rows.", "integer");
    private static readonly QueryParameter Where = new("where", "A condition, such as: age between 20 and 40");
    private static readonly QueryParameter Order = new("order", "An order, such as: age desc, name");
    private static readonly QueryParameter Explain = new("explain", "Answer with the plan, in place of the rows.", "boolean");

    private static readonly QueryParameter PageSize = new("pageSize", "Answer with one page of so many rows.", "integer");
    private static readonly QueryParameter PageToken = new("pageToken", "The nextPageToken of the page before.");

    public static Route Route { get; } = new(
        "GET", "/v1/tables/{table}/rows", AnswerAsync,
        [.. QueryParameter.Bounds, Index, Reverse, Limit, Where, Order, Explain, PageSize, PageToken, .. QueryParameter.Snapshot])
    {
        Needs = Need.Reader,
        Operation = new(
            "listRows", "Rows from one snapshot, one on each line. With pageSize or explain the answer is one object.",
            Content.Lines("Row"), Content.Json("Page", "Explanation")),
    };

    private static async Task AnswerAsync(HttpCall exchange)
    {
        var scan = new ScanOptions
        {
            Index = exchange.Parameter(Index)?.Text,
            Descending = exchange.IsSet(Reverse),
            Limit = exchange.Parameter(Limit) is { } limit ? Quantities.Count.Read(limit) : null,
        };
        var query = new QueryText(exchange.Parameter(Where)?.Text, exchange.Parameter(Order)?.Text);
        var table = await exchange.OpenTableAtOneVersionAsync();
        scan = ScanBound.Narrow(scan, table, bound => [.. exchange.Query[bound.Name]]);
        if ((exchange.Parameter(PageSize) ?? exchange.Parameter(PageToken)) is not null)
        {
            await (scan == new ScanOptions() && !exchange.IsSet(Explain)
                ? SendPageAsync(exchange, query.ToQuery(table, scan))
                : throw Problem.BadRequest(
                    "Pages do not go with key bounds, 'index', 'reverse', 'limit' or 'explain'. Use 'where' and 'order'."));
        }
        else if (exchange.IsSet(Explain))
        {
            await exchange.ReplyAsync(ExplanationJson.Of(await query.ToQuery(table, scan).ExplainAsync(exchange.Token)));
        }
        else
        {
            await RowRoutes.StreamAsync(exchange, query.RowsAsync(table, scan, exchange.Token));
        }
    }

    // The token follows the rows, so that a page of large rows is never held whole.
    private static Task SendPageAsync(HttpCall exchange, Query<Row> query)
    {
        var given = exchange.Parameter(PageSize) ?? throw Problem.BadRequest($"Give '{PageSize.Name}' with '{PageToken.Name}'.");
        var size = Quantities.Count.Read(given) is > 0 and var count ? count : throw given.Refuse("a whole number from 1");
        var page = new PageRun<Row>(query.Definition, size, exchange.Parameter(PageToken)?.Text);
        return exchange.ReplyInChunksAsync(async response =>
        {
            response.Json.WriteStartArray("rows");
            await foreach (var row in page.RowsAsync(exchange.Token))
            {
                await response.WriteRowAsync(row);
            }

            response.Json.WriteEndArray();
            response.Json.WriteString("nextPageToken", page.NextToken);
        });
    }
}
