using System.Text.Json;

namespace ClusterDb.Http.Routes;

internal static class SqlRoute
{
    // The right to write is checked for the table that a statement changes, when it commits.
    public static Route Route { get; } = new("POST", "/v1/sql", AnswerAsync, QueryParameter.Snapshot)
    {
        Needs = Need.Reader,
        MaxBodyBytes = JsonPart.MaxLoadedBytes,
        Operation = new(
            "runSql", "Runs one statement. A select or explain answers with a row on each line, and a write with one object.",
            Content.Lines("Row"), Content.Json("StatementResult"))
        {
            Body = "SqlRequest",
        },
    };

    private static async Task AnswerAsync(HttpCall exchange)
    {
        var body = await exchange.ReadBodyAsync();
        var statement = await body.ParseAsync(json => Read(exchange.Database, json.Load()), exchange.Token, isStatement: true);
        if (!statement.Writes)
        {
            // The parsed statement counts as the body until the first page is there, and then as part of the answer. A reader
            // that stalls is dropped for the memory of its answer, but would keep that of its body for good.
            exchange.Account.KeptBytes = body.WorkBytes;
            await using var reader = await statement.With(await exchange.ChooseSnapshotAsync()).OpenReaderAsync(exchange.Token);
            body.Dispose();
            await RowRoutes.StreamAsync(exchange, reader.AsAsyncEnumerable());
        }
        else if (Array.Find(QueryParameter.Snapshot, each => exchange.Parameter(each) is not null) is { } given)
        {
            throw Problem.BadRequest($"The parameter '{given.Name}' goes only with a statement that reads. Nothing was written.");
        }
        else
        {
            await exchange.ReplyAsync(StatementResultJson.Of(await statement.ExecuteAsync(exchange.Token)));
        }
    }

    private static SqlStatement Read(Database database, JsonElement json)
    {
        string text;
        object?[] parameters;
        try
        {
            JsonInput.Only(json.EnumerateObject().Select(member => member.Name), Problem.BadRequest, "sql", "parameters");
            text = json.GetProperty("sql").GetString() ?? throw new InvalidOperationException("Null is not text.");
            parameters = json.TryGetProperty("parameters", out var list) && list.ValueKind != JsonValueKind.Null
                ? [.. list.EnumerateArray().Cast<object?>()]
                : [];
        }
        catch (Exception error) when (error is InvalidOperationException or KeyNotFoundException)
        {
            // That is how JsonElement reports a member that is missing or of another kind.
            throw Problem.BadRequest(
                """A statement is sent like this: {"sql":"select * from t where age > ?","parameters":[30]}.""");
        }

        return database.SqlRaw(text, parameters);
    }
}
