using System.Buffers;
using System.Text;
using System.Text.Json;
using ClusterDb.Client;
using ClusterDb.Model;
using ClusterDb.Node.Configuration;
using ClusterDb.Node.Data;
using ClusterDb.Node.Http;
using ClusterDb.Node.Json;

namespace ClusterDb.Node.History;

internal static class HistoryRoutes
{
    private const string Since = "since";
    private const string LastEventId = "Last-Event-ID";

    public static Route[] All { get; } =
    [
        new("GET", "/v1/tables/{table}/changes", WatchAsync, [Since, .. ScanBound.All.Select(bound => bound.Name)])
            { Needs = Need.Reader },
        new("GET", "/v1/tables/{table}/history/{key...}", HistoryAsync) { Needs = Need.Reader },
    ];

    /// <summary>
    /// Server-sent events. Every id is a version, so a client that reconnects goes on where it was, on any node.
    /// </summary>
    private static async Task WatchAsync(Exchange exchange)
    {
        var (request, response) = (exchange.Context.Request, exchange.Context.Response);
        var given = request.Headers[LastEventId] is [{ Length: > 0 } id]
            ? new Given($"The header '{LastEventId}'", id)
            : exchange.Parameter(Since);
        var after = given is { } point ? await AsOf.Parse(point)(exchange.Database, exchange.Token) : (long?)null;
        var table = await exchange.OpenTableAsync();
        var watcher = await Watcher<Row>.OpenAsync(
            table, after, ScanBound.Narrow(new(), table, bound => [.. exchange.Query[bound.Name]]).Bounds, exchange.Token);
        exchange.Guard.Release();
        response.ContentType = "text/event-stream";
        var events = new ArrayBufferWriter<byte>();
        try
        {
            while (!Microsoft.AspNetCore.Http.HttpMethods.IsHead(request.Method))
            {
                // Without data this is no event, but it moves the client's position on and shows that the node is alive.
                Encoding.UTF8.GetBytes($"id: {watcher.Version}\n\n", events);
                await response.Body.WriteAsync(events.WrittenMemory, exchange.Token);
                events.ResetWrittenCount();
                foreach (var change in await watcher.NextAsync(exchange.Token))
                {
                    WriteEvent(events, $"id: {change.Version}", json => HistoryJson.WriteMembers(json, change));
                }
            }
        }
        catch (ClusterDbException error)
        {
            WriteEvent(events, "event: error", json =>
            {
                json.WriteString("code", error.CodeName);
                json.WriteString("detail", error.Message);
            });
            await response.Body.WriteAsync(events.WrittenMemory, exchange.Token);
        }
    }

    private static void WriteEvent(ArrayBufferWriter<byte> events, string field, Action<Utf8JsonWriter> members)
    {
        Encoding.UTF8.GetBytes($"{field}\ndata: ", events);
        JsonLines.WriteObject(events, members);
        events.Write("\n"u8);
    }

    private static async Task HistoryAsync(Exchange exchange)
    {
        var table = await exchange.OpenTableAsync();
        var line = new ArrayBufferWriter<byte>();
        exchange.Context.Response.ContentType = "application/x-ndjson";
        await foreach (var step in table.GetHistoryAsync(KeyText.Whole(table, exchange.Values[1..]), exchange.Token))
        {
            JsonLines.WriteObject(line, json => HistoryJson.WriteMembers(json, step));
            await exchange.Context.Response.Body.WriteAsync(line.WrittenMemory, exchange.Token);
            line.ResetWrittenCount();
        }
    }
}
