// Moves money between accounts from many callers at once, and checks that none is made or lost.
// Stop or kill any one node of three while it runs: there is no retry or failover code here, and no error arrives.
using System.CommandLine;
using Bank;
using ClusterDb;

var server = new Option<string>("--server")
{
    Description = "Any of the nodes, separated by commas.",
    DefaultValueFactory = _ => Environment.GetEnvironmentVariable("CLUSTERDB_SERVER") ?? "127.0.0.1:7400",
};
var seconds = new Option<uint>("--seconds") { Description = "How long to run.", DefaultValueFactory = _ => 10 };
var command = new RootCommand("Runs concurrent transfers and checks the total.") { server, seconds };
command.SetAction(arguments => RunAsync(arguments.GetRequiredValue(server), TimeSpan.FromSeconds(arguments.GetValue(seconds))));
return await command.Parse(args).InvokeAsync();

static async Task<int> RunAsync(string server, TimeSpan duration)
{
    const int Callers = 16;
    try
    {
        await using var db = await Database.ConnectAsync(server);
        var ledger = await Ledger.OpenAsync(db);
        using var end = new CancellationTokenSource(duration);
        var transfers = 0;

        await Task.WhenAll([AuditAsync(), .. Enumerable.Range(0, Callers).Select(_ => Task.Run(TransferAsync))]);

        Console.WriteLine($"{transfers} transfers; the total is still {await ledger.CheckTotalAsync()}.");
        return 0;

        async Task TransferAsync()
        {
            while (!end.IsCancellationRequested)
            {
                var from = Random.Shared.Next(Ledger.Accounts);
                var to = (from + Random.Shared.Next(1, Ledger.Accounts)) % Ledger.Accounts;
                if (await ledger.TransferAsync(from, to, Random.Shared.Next(1, 100)))
                {
                    Interlocked.Increment(ref transfers);
                }
            }
        }

        async Task AuditAsync()
        {
            while (!end.IsCancellationRequested)
            {
                Console.Error.WriteLine($"total {await ledger.CheckTotalAsync()} after {transfers} transfers");
                await Task.Delay(TimeSpan.FromSeconds(1));
            }
        }
    }
    catch (Exception error) when (error is ClusterDbException or FormatException or InvalidDataException)
    {
        Console.Error.WriteLine(error.Message);
        return 1;
    }
}
