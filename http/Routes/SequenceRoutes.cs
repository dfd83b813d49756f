namespace ClusterDb.Http.Routes;

internal static class SequenceRoutes
{
    private const string Summary = "summary";

    private static readonly string[] ReadParameters =
    [
        .. SequenceQuery.Options.Select(option => option.Name),
        SequenceQuery.Window, Summary, HttpCall.ConsistencyParameter, HttpCall.AsOfParameter,
    ];

    public static Route[] All { get; } =
    [
        new("POST", "/v1/tables/{table}/sequences/{key...}", AppendAsync) { Needs = Need.Writer },
        new("GET", "/v1/tables/{table}/sequences/{key...}", ReadAsync, ReadParameters) { Needs = Need.Reader },

        // For the keys that no path can carry.
        new("POST", "/v1/tables/{table}/sequences", AppendAsync, RowRoutes.Key) { Needs = Need.Writer },
        new("GET", "/v1/tables/{table}/sequences", ReadAsync, [RowRoutes.Key, .. ReadParameters]) { Needs = Need.Reader },
    ];

    private static async Task AppendAsync(HttpCall exchange)
    {
        var table = await exchange.OpenTableAsync();
        var key = RowRoutes.KeyOf(exchange, table);
        var commit = await exchange.CommitAsync((write, json) => SequenceAppend.AddAll(write, table, key, json));
        await exchange.ReplyAsync(new CommitJson(commit.Version));
    }

    private static async Task ReadAsync(HttpCall exchange)
    {
        var query = new SequenceQuery(exchange.Parameter);
        var summarizes = exchange.Parameter(Summary) is { } summary && Words.Truth.Read(summary);
        if (summarizes && exchange.Parameter(SequenceQuery.Window) is not null)
        {
            throw Problem.BadRequest($"Ask for either '{Summary}' or '{SequenceQuery.Window}'.");
        }

        var table = await exchange.OpenTableAsync();
        var key = RowRoutes.KeyOf(exchange, table);
        await RowRoutes.StreamAsync(
            exchange,
            summarizes ? query.SummariesAsync(table, key, exchange.Token) : query.ElementsAsync(table, key, exchange.Token));
    }
}
