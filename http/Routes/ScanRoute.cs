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

    public static Route Route { get; } = new(
        "GET", "/v1/tables/{table}/rows", AnswerAsync,
        [.. QueryParameter.Bounds, Index, Reverse, Limit, Where, Order, Explain, .. QueryParameter.Snapshot])
    {
        Needs = Need.Reader,
        Operation = new(
            "listRows", "Rows from one snapshot, one on each line. With explain the answer is one object.",
            Content.Lines("Row"), Content.Json("Explanation")),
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
        var table = await exchange.OpenTableAsync();
        scan = ScanBound.Narrow(scan, table, bound => [.. exchange.Query[bound.Name]]);
        if (exchange.IsSet(Explain))
        {
            var run = await query.ToQuery(table, scan).ExplainAsync(exchange.Token);
            await exchange.ReplyAsync(ExplanationJson.Of(run));
            return;
        }

        await RowRoutes.StreamAsync(exchange, query.RowsAsync(table, scan, exchange.Token));
    }
}
