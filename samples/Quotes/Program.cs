// Keeps a month of a share's prices, minute by minute, in one row, and has the node work out figures for one day.
using System.CommandLine;
using ClusterDb;
using Quotes;

var server = new Option<string>("--server")
{
    Description = "Any of the nodes, separated by commas.",
    DefaultValueFactory = _ => Environment.GetEnvironmentVariable("CLUSTERDB_SERVER") ?? "127.0.0.1:7400",
};
var command = new RootCommand("Stores quotes in sequence columns, and aggregates them.") { server };
command.SetAction(arguments => RunAsync(arguments.GetRequiredValue(server)));
return await command.Parse(args).InvokeAsync();

static async Task<int> RunAsync(string server)
{
    try
    {
        await using var db = await Database.ConnectAsync(server);
        var market = new Market(db, await db.CreateTableAsync<Quote>("quotes"));
        var first = new DateTime(2030, 1, 1, 0, 0, 0, DateTimeKind.Utc);

        await market.ListAsync("ACME", "Acme Ltd");
        for (var day = 0; day < 30; day++)
        {
            await market.TradeAsync("ACME", first.AddDays(day));
        }

        var quote = await market.RenameAsync("ACME", "Acme Group");
        Console.WriteLine($"{quote.Company} has {quote.Price.Length} prices.");
        Console.WriteLine(await market.ReportAsync("ACME", first.AddDays(14)));
        return 0;
    }
    catch (Exception error) when (error is ClusterDbException or FormatException)
    {
        Console.Error.WriteLine(error.Message);
        return 1;
    }
}
