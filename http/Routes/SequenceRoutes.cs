namespace ClusterDb.Http.Routes;

internal static class SequenceRoutes
{
    private const string Sequences = "/v1/tables/{table}/sequences";

    private static readonly QueryParameter Summary =
        new("summary", "Each column's count, sum, min, max and average, in place of the elements.", "boolean");

    private static readonly QueryParameter Window =
        new(SequenceQuery.Window, "Moving averages over so many elements, in place of numbers.", "integer");

    public static Route[] All { get; } =
    [
        .. RowRoutes.Keyed(
            "POST", Sequences, AppendAsync, Need.Writer,
            new("appendElements", "Appends to a row's sequences, all or nothing.", Content.Json("Commit")) { Body = "Elements" }),
        .. RowRoutes.Keyed(
            "GET", Sequences, ReadAsync, Need.Reader,
            new("readElements", "A row's sequences, one line for each position.", Content.Lines("Row")),
            [
                .. SequenceQuery.Options.Select(option =>
                    new QueryParameter(option.Name, option.Help, option.Name is "start" or "count" ? "integer" : "string")),
                Window, Summary, .. QueryParameter.Snapshot,
            ]),
    ];

    private static async Task AppendAsync(HttpCall exchange)
    {
        var commit = await exchange.CommitAsync(
            (write, table, json) => SequenceAppend.AddAll(write, table, RowRoutes.KeyOf(exchange, table), json));
        await exchange.ReplyAsync(new CommitJson(commit.Version));
    }

    private static async Task ReadAsync(HttpCall exchange)
    {
        var query = new SequenceQuery(exchange.Parameter);
        var summarizes = exchange.IsSet(Summary);
        if (summarizes && exchange.Parameter(Window) is not null)
        {
            throw Problem.BadRequest($"Ask for either '{Summary.Name}' or '{Window.Name}'.");
        }

        var table = await exchange.OpenTableAtOneVersionAsync();
        var key = RowRoutes.KeyOf(exchange, table);
        await RowRoutes.StreamAsync(
            exchange,
            summarizes ? query.SummariesAsync(table, key, exchange.Token) : query.ElementsAsync(table, key, exchange.Token));
    }
}
