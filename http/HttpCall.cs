using System.Buffers;
using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace ClusterDb.Http;

/// <summary>One request that has found its route, and the means to answer it.</summary>
/// <param name="Context">The request and the response.</param>
/// <param name="Node">The node that answers.</param>
/// <param name="Values">The segments of the path that stand for the route's placeholders.</param>
/// <param name="Query">The query parameters, all known to the route.</param>
/// <param name="Guard">What gives up on the request when there is no quorum.</param>
internal sealed record HttpCall(
    HttpContext Context, ClusterNode Node, string[] Values, ILookup<string, string> Query, QuorumGuard Guard) : IDisposable
{
    private RequestBody? _body;

    /// <summary>The data, as far as the caller has a right to it. The node's own database has no such limits.</summary>
    public required Database Database { get; init; }

    public required NodeMonitor Monitor { get; init; }

    public required BodyIntake Bodies { get; init; }

    public required long MaxBodyBytes { get; init; }

    public required ResponseAccount Account { get; init; }

    public required HttpGate Gate { private get; init; }

    /// <summary>Cancelled when the application that has mapped the routes begins to stop.</summary>
    public required CancellationToken Stopping { get; init; }

    /// <summary>For a probe: whether its caller could read the status too, without credentials.</summary>
    public bool IsTrusted => Gate.TrustsUnidentified(Context);

    public CancellationToken Token => Guard.Token;

    public string TableName => Values[0];

    public ReadOptions ReadOptions => Parameter(QueryParameter.Consistency) is { } given
        ? Words.Consistency.Read(given)
        : ReadOptions.Default;

    /// <summary>
    /// Whether 64-bit numbers are answered as strings. A wrong value is refused before the route does anything.
    /// </summary>
    public bool QuotesInt64 { get; } = Single(Query, QueryParameter.Int64.Name) is { } form && Words.Int64Form.Read(form);

    public static Task WriteObjectAsync(HttpResponse response, string contentType, IJsonObject value, bool quotesInt64 = false)
    {
        var body = new ArrayBufferWriter<byte>();
        JsonLines.WriteObject(body, value, quotesInt64);
        response.ContentType = contentType;
        response.ContentLength = body.WrittenCount;
        return response.Body.WriteAsync(body.WrittenMemory).AsTask();
    }

    /// <summary>Whether the caller has a right, for an answer that does not come through <see cref="Database"/>.</summary>
    public bool Permits(Need need) => Node.Access?.Permits(Context.Features.GetRequiredFeature<Account>(), need) ?? true;

    /// <summary>A query parameter that may be given once.</summary>
    public Given? Parameter(string name) => Single(Query, name);

    public Given? Parameter(QueryParameter parameter) => Parameter(parameter.Name);

    public T? Read<T>(QueryParameter parameter, Syntax<T> syntax)
        where T : struct => Parameter(parameter) is { } given ? syntax.Read(given) : null;

    public T Require<T>(QueryParameter parameter, Syntax<T> syntax)
        where T : struct => Read(parameter, syntax) ?? throw Problem.BadRequest($"The parameter '{parameter.Name}' is missing.");

    public bool IsSet(QueryParameter parameter) => Parameter(parameter) is { } given && Words.Truth.Read(given);

    /// <summary>The snapshot that the request asks for.</summary>
    public async ValueTask<ReadOptions> ChooseSnapshotAsync() =>
        (Parameter(QueryParameter.AsOf), Parameter(QueryParameter.Consistency)) switch
        {
            (null, _) => ReadOptions,
            ({ } point, null) => ReadOptions.AsOf(await AsOf.Parse(point)(Database, Token)),
            _ => throw Problem.BadRequest(
                $"Give either '{QueryParameter.Consistency.Name}' or '{QueryParameter.AsOf.Name}', not both."),
        };

    public async Task<Table<Row>> OpenTableAsync() =>
        await Database.OpenTableAsync(TableName, await ChooseSnapshotAsync(), Token);

    /// <summary>For a read of one snapshot. The definition and the rows share one confirmation of the leader.</summary>
    public async Task<Table<Row>> OpenTableAtOneVersionAsync()
    {
        var snapshot = await ChooseSnapshotAsync();
        if (snapshot.Point == ReadPoint.Latest)
        {
            snapshot = ReadOptions.AsOf(await Database.Requester.LatestVersionAsync(Database.Requester.Start(Token)));
        }

        return await Database.OpenTableAsync(TableName, snapshot, Token);
    }

    public async ValueTask<RequestBody> ReadBodyAsync() => _body ??= await Bodies.ReceiveAsync(Context, MaxBodyBytes, Token);

    /// <summary>Reads a small body, and lets go of it. What follows may take long while others wait for the memory.</summary>
    public async Task<T> ParseBodyAsync<T>(Func<JsonElement, T> read)
    {
        using var body = await ReadBodyAsync();
        return await body.ParseAsync(json => read(json.Load()), Token);
    }

    /// <summary>Commits the writes that are made of the body, and then lets go of the body.</summary>
    public async Task<BulkWrite> CommitBodyAsync(
        Action<BulkWrite, JsonPart> fill, bool mayInsert = false, IEnumerable<Table<Row>>? writtenAfterAppends = null)
    {
        var body = await ReadBodyAsync();
        var commit = await BulkWrite.RunAsync(Database.Requester, FillAsync, Token, body.Overflow, mayInsert);
        body.Dispose();
        return commit;

        async Task FillAsync(BulkWrite write)
        {
            foreach (var table in writtenAfterAppends ?? [])
            {
                await write.ExpectWritesAfterAppendsAsync(table);
            }

            await body.ParseAsync(
                json =>
                {
                    fill(write, json);
                    return write;
                },
                Token);
        }
    }

    public Task SendAsync(string contentType, byte[] content)
    {
        (Context.Response.ContentType, Context.Response.ContentLength) = (contentType, content.Length);
        return Context.Response.Body.WriteAsync(content).AsTask();
    }

    /// <summary>Answers with one JSON object.</summary>
    public async Task ReplyAsync(IJsonObject value)
    {
        await ClaimKeyAsync();
        await WriteObjectAsync(Context.Response, "application/json", value, QuotesInt64);
    }

    /// <summary>Answers with one JSON object that may be large.</summary>
    public async Task ReplyInChunksAsync(Func<StreamedResponse, ValueTask> members)
    {
        await ClaimKeyAsync();
        using var response = new StreamedResponse(this, "application/json");
        response.Json.WriteStartObject();
        await members(response);
        response.Json.WriteEndObject();
        response.WriteRaw("\n"u8);
        await response.EndAsync();
    }

    public void Dispose() => _body?.Dispose();

    private static Given? Single(ILookup<string, string> query, string name) => query[name].ToArray() switch
    {
        [] => null,
        [var value] => new Given($"The parameter '{name}'", value),
        _ => throw Problem.BadRequest($"The parameter '{name}' is given twice."),
    };

    // A write that found nothing to do still takes its idempotency key.
    private Task ClaimKeyAsync() =>
        KeyedRequest.Current?.ClaimAsync(Database.Requester, Database.Requester.Start(Token)) ?? Task.CompletedTask;
}
