using System.Globalization;
using Microsoft.Net.Http.Headers;

namespace ClusterDb.Http.Routes;

internal static class RowRoutes
{
    private const string Rows = "/v1/tables/{table}/rows";
    private const string OneRow = "/v1/tables/{table}/row";

    private static readonly QueryParameter Key =
        new("key", "The row's key, one value for each of its columns.") { Repeats = true, IsRequired = true };

    public static Route[] All { get; } =
    [
        new("POST", Rows, PutAsync)
        {
            Needs = Need.Writer,
            Operation = new("putRows", "Inserts or replaces a row, or an array of rows atomically.", Content.Json("Commit"))
            {
                Body = "Rows",
            },
        },
        ScanRoute.Route,
        .. Keyed(
            "GET", Rows, GetAsync, Need.Reader,
            new("getRow", "A row, with the version that wrote it.", Content.Json("VersionedRow")), QueryParameter.Snapshot),
        .. Keyed(
            "PATCH", Rows, UpdateAsync, Need.Writer,
            new("updateRow", "Sets some columns of a row that exists, and keeps the others.", Content.Json("Commit"))
            {
                Body = "Row",
                Headers = [(HeaderNames.IfMatch, "The version that the row must be at, in quotes.")],
            }),
        .. Keyed(
            "DELETE", Rows, DeleteAsync, Need.Writer, new("deleteRow", "Removes a row if there is one.", Content.Json("Commit"))),
    ];

    /// <summary>
    /// The two routes of something that is done to one row: with the key in the path, and in the query. No path can carry every
    /// key: clients remove "." and "..", and Kestrel refuses a zero byte.
    /// </summary>
    public static Route[] Keyed(
        string method, string path, Func<HttpCall, Task> answer, Need needs, Operation operation,
        params QueryParameter[] parameters) =>
    [
        new(method, $"{path}/{{key...}}", answer, parameters) { Needs = needs, Operation = operation },
        new(method, path == Rows ? OneRow : path, answer, [Key, .. parameters])
        {
            Needs = needs,
            Operation = operation with { Id = $"{operation.Id}ByKeyValues" },
        },
    ];

    private static async Task PutAsync(HttpCall exchange)
    {
        var commit = await exchange.CommitAsync((write, table, json) => RowsJson.PutAll(write, table, json));
        await exchange.ReplyAsync(new CommitJson(commit.Version));
    }

    private static async Task GetAsync(HttpCall exchange)
    {
        var table = await exchange.OpenTableAtOneVersionAsync();
        var (row, version) = await table.GetVersionedAsync(KeyOf(exchange, table), exchange.Token)
            ?? throw KeyText.NoSuchRow(table);
        await exchange.ReplyInChunksAsync(async response =>
        {
            response.Json.WritePropertyName("row");
            await response.WriteRowAsync(row);
            response.Json.WriteInt64("version", version, exchange.QuotesInt64);
        });
    }

    private static async Task UpdateAsync(HttpCall exchange)
    {
        var required = RequiredVersion(exchange);
        var commit = await exchange.CommitAsync((write, table, json) =>
        {
            var key = KeyOf(exchange, table);
            if (required is { } version)
            {
                write.Batch.RequireVersion(table, key, version);
            }

            RowUpdateJson.Add(write, table, key, json);
        });
        await exchange.ReplyAsync(new CommitJson(commit.Version));
    }

    // "*" asks only that the row exists, which every update does.
    private static long? RequiredVersion(HttpCall exchange) => exchange.Context.Request.Headers.IfMatch switch
    {
        [] or ["*"] => null,
        [{ } tag] when long.TryParse(tag.Trim('"'), NumberStyles.None, CultureInfo.InvariantCulture, out var version) => version,
        _ => throw Problem.BadRequest(
            $"The header '{HeaderNames.IfMatch}' takes one version, such as \"43\". Nothing was written."),
    };

    private static async Task DeleteAsync(HttpCall exchange)
    {
        var commit = await exchange.CommitAsync([exchange.TableName], tables => BulkWrite.RunAsync(
            exchange.Database.Requester,
            write => write.Batch.Delete(tables[exchange.TableName], KeyOf(exchange, tables[exchange.TableName])),
            exchange.Token));
        await exchange.ReplyAsync(new CommitJson(commit.Version));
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
        KeyText.Whole(table, [.. exchange.Values.Skip(1), .. exchange.Query[Key.Name]]);
}
