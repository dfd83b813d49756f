using System.Collections.Concurrent;
using ClusterDb.Benchmarks.Contenders;

namespace ClusterDb.Benchmarks.Everyday;

internal sealed class ClusterDbAccounts(ClusterDbContender cluster, Table<Account> table) : IAccountStore
{
    private static readonly TimeSpan Quiet = TimeSpan.FromMilliseconds(500);

    private readonly ConcurrentQueue<(Database Database, Table<Account> Table)> _idleClients = [];

    public TimeSpan ServerCpu => cluster.Servers.Cpu;

    public static async Task<IAccountStore> StartAsync()
    {
        var cluster = await ClusterDbContender.StartAsync();
        return new ClusterDbAccounts(cluster, await cluster.Database.CreateTableAsync<Account>("accounts"));
    }

    public Task LoadAsync(Account[] accounts) => table.PutManyAsync(accounts);

    /// <summary>Waits until the nodes have compacted what was loaded.</summary>
    public async Task SettleAsync()
    {
        for (var before = TimeSpan.Zero; ServerCpu - before > Quiet / 4;)
        {
            before = ServerCpu;
            await Task.Delay(Quiet);
        }
    }

    public ValueTask<List<Account>> OfBranchAsync(int branch) => table.Where(account => account.Branch == branch).ToListAsync();

    public ValueTask<List<Account>> RangeAsync(long from, int count) =>
        table.ScanAsync(new() { From = from, Limit = count }).ToListAsync();

    public ValueTask<Account?> GetAsync(long id) => table.GetAsync(id);

    public async ValueTask InsertAsync(Account account) => await table.InsertAsync(account);

    public async ValueTask ReplaceAsync(Account account) => await table.PutAsync(account);

    public async ValueTask TransferAsync(long payer, long payee) => await TransferAsync(cluster.Database, table, payer, payee);

    public async ValueTask TransferApartAsync(long payer, long payee)
    {
        if (!_idleClients.TryDequeue(out var client))
        {
            client.Database = await Database.ConnectAsync(cluster.Addresses);
            client.Table = await client.Database.OpenTableAsync<Account>(table.Name);
        }

        await TransferAsync(client.Database, client.Table, payer, payee);
        _idleClients.Enqueue(client);
    }

    public async Task<(long Rows, long Balance)> TotalsAsync() =>
        (await table.LongCountAsync(), await table.SumAsync(account => account.Balance));

    public ValueTask DisposeAsync()
    {
        _idleClients.ToList().ForEach(client => client.Database.Dispose());
        cluster.Dispose();
        return default;
    }

    private static Task<long> TransferAsync(Database database, Table<Account> accounts, long payer, long payee) =>
        database.WriteAsync(async tx =>
        {
            var both = await tx.GetManyAsync(accounts, [payer, payee]);
            tx.Put(accounts, both[0]! with { Balance = both[0]!.Balance - 1 });
            tx.Put(accounts, both[1]! with { Balance = both[1]!.Balance + 1 });
        });
}
