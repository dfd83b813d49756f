using System.Text;

namespace ClusterDb.Http.Routes;

internal static class HistoryRoutes
{
    private const string LastEventId = "Last-Event-ID";
    private const int MaxHeldBytes = 64 << 10;

    private static readonly QueryParameter Since = new("since", $"Begin after {AsOf.Help}.");

    public static Route[] All { get; } =
    [
        new("GET", "/v1/tables/{table}/changes", WatchAsync, [Since, .. QueryParameter.Bounds])
        {
            Needs = Need.Reader,
            Operation = new("watchTable", "Follows a table's changes, one event for each transaction.", Content.Events("Change"))
            {
                Headers = [(LastEventId, "The id of the last event that was handled. It takes the place of 'since'.")],
            },
        },
        .. RowRoutes.Keyed(
            "GET", "/v1/tables/{table}/history", HistoryAsync, Need.Reader,
            new("getRowHistory", "A row's versions, newest first.", Content.Lines("RowVersion"))),
    ];

    /// <summary>
    /// Server-sent events. Every id is a version, so a client that reconnects goes on where it was, on any node.
    /// </summary>
    private static async Task WatchAsync(HttpCall exchange)
    {
        var request = exchange.Context.Request;
        var given = request.Headers[LastEventId] is [{ Length: > 0 } id]
            ? new Given($"The header '{LastEventId}'", id)
            : exchange.Parameter(Since);
        var after = given is { } point ? await AsOf.Parse(point)(exchange.Database, exchange.Token) : (long?)null;
        var table = await exchange.OpenTableAsync();
        var watcher = await Watcher<Row>.OpenAsync(
            table, after, ScanBound.Narrow(new(), table, bound => [.. exchange.Query[bound.Name]]).Bounds, exchange.Token);
        exchange.Guard.Release();

        // A watch never ends by itself, and an application waits for its requests before it stops.
        using var onStopping = exchange.Stopping.Register(exchange.Context.Abort);
        exchange.Account.DecodesWholePages = true;
        using var events = new StreamedResponse(exchange, "text/event-stream");
        try
        {
            while (!Microsoft.AspNetCore.Http.HttpMethods.IsHead(request.Method))
            {
                // Without data this is no event, but it moves the client's position on and shows that the node is alive.
                if (events.Json.CurrentDepth == 0)
                {
                    events.WriteRaw(Encoding.UTF8.GetBytes($"id: {watcher.Version}\n\n"));
                    await events.SendAsync();
                }

                await WritePageAsync(events, watcher, exchange);
            }
        }
        catch (ClusterDbException error) when (events.Json.CurrentDepth == 0)
        {
            // Within an event there is no way to say it. The response is then aborted, and the client discards that event.
            events.WriteRaw("event: error\ndata: "u8);
            events.Json.WriteObject(new WatchErrorJson(error.CodeName, error.Message));
            events.WriteRaw("\n\n"u8);
            await events.SendAsync();
        }
    }

    /// <summary>A transaction is one event, which may begin in one page and end in another.</summary>
    private static async Task WritePageAsync(StreamedResponse events, Watcher<Row> watcher, HttpCall exchange)
    {
        var json = events.Json;
        await foreach (var (change, isLast) in watcher.NextInPiecesAsync(MaxHeldBytes, exchange.Token))
        {
            if (json.CurrentDepth == 0)
            {
                events.WriteRaw(Encoding.UTF8.GetBytes($"id: {change.Version}\ndata: "));
                json.WriteStartObject();
                HistoryJson.WriteStamp(json, change, exchange.QuotesInt64);
                json.WriteStartArray("rows");
            }

            foreach (var (row, isDeleted) in change.Rows)
            {
                json.WriteStartObject();
                json.WritePropertyName("row");
                await events.WriteRowAsync(row);
                json.WriteBoolean("deleted", isDeleted);
                json.WriteEndObject();
            }

            if (isLast)
            {
                json.WriteEndArray();
                json.WriteEndObject();
                events.WriteRaw("\n\n"u8);
            }
        }
    }

    private static async Task HistoryAsync(HttpCall exchange)
    {
        var table = await exchange.OpenTableAsync();
        using var lines = new StreamedResponse(exchange, "application/x-ndjson");
        await foreach (var step in table.GetHistoryAsync(RowRoutes.KeyOf(exchange, table), exchange.Token))
        {
            lines.Json.WriteStartObject();
            HistoryJson.WriteStamp(lines.Json, step, exchange.QuotesInt64);
            lines.Json.WritePropertyName("row");
            await lines.WriteRowAsync(step.Row);
            lines.Json.WriteEndObject();
            lines.WriteRaw("\n"u8);
            await lines.SendIfFullAsync();
        }

        await lines.SendAsync();
    }
}
