using ClusterDb.Model;
using ClusterDb.Node.Json;

namespace ClusterDb.Node.Http;

internal static class TransactionRoutes
{
    public static Route[] All { get; } = [new("POST", "/v1/transactions", CommitAsync) { Needs = Need.Writer }];

    private static async Task CommitAsync(Exchange exchange)
    {
        var database = exchange.Database;
        using var document = JsonInput.Parse(await exchange.ReadBodyAsync());
        var request = new TransactionJson(document.RootElement);
        Dictionary<string, Table<Row>> tables = [];
        foreach (var name in request.Tables)
        {
            tables[name] = await database.OpenTableAsync(name, exchange.Token);
        }

        List<RecordNumber> appended = [];
        var version = await WriteTransaction.RunBlindAsync(
            database.Requester, tx => appended = request.AddTo(tx, tables), exchange.Token);
        await exchange.ReplyAsync(json =>
        {
            json.WriteNumber("version", version);
            if (appended.Count > 0)
            {
                json.WriteStartArray("recordNumbers");
                appended.ForEach(number => json.WriteNumberValue(number.Value));
                json.WriteEndArray();
            }
        });
    }
}
