namespace ClusterDb.Http.Routes;

internal static class TransactionRoutes
{
    public static Route[] All { get; } =
    [
        new("POST", "/v1/transactions", CommitAsync)
        {
            Needs = Need.Writer,
            Operation = new("commitTransaction", "Conditions and writes, all or nothing.", Content.Json("TransactionResult"))
            {
                Body = "Transaction",
            },
        },
    ];

    private static async Task CommitAsync(HttpCall exchange)
    {
        var body = await exchange.ReadBodyAsync();
        var request = await body.ParseAsync(json => new TransactionJson(json), exchange.Token);
        _ = request.HasDelays ? await exchange.Database.Requester.Clock.ReadAsync(exchange.Token) : 0;
        var commit = await exchange.CommitAsync(request.Tables, tables => exchange.CommitBodyAsync(
            (write, _) => request.AddTo(write, tables), request.HasInserts,
            request.WrittenAfterAppends.Select(name => tables[name])));
        await exchange.ReplyInChunksAsync(async response =>
        {
            response.Json.WriteInt64("version", commit.Version, exchange.QuotesInt64);
            if (commit.RecordNumbers.Any())
            {
                response.Json.WriteStartArray("recordNumbers");
                foreach (var number in commit.RecordNumbers)
                {
                    response.Json.WriteInt64(number, exchange.QuotesInt64);
                    await response.SendIfFullAsync();
                }

                response.Json.WriteEndArray();
            }
        });
    }
}
