namespace ClusterDb.Node.Bench;

internal sealed record BenchRow([property: Key] long Key, byte[] Value);

internal sealed record BenchAccount([property: Key] long Id, long Balance);

/// <summary>The workloads on ClusterDb, through the public SDK alone, in two tables of their own.</summary>
internal sealed class DatabaseBenchStore(Database database, Table<BenchRow> rows, Table<BenchAccount> accounts) : IBenchStore
{
    public static async Task<DatabaseBenchStore> CreateAsync(Database database, string prefix) => new(
        database,
        await database.CreateTableAsync<BenchRow>($"{prefix}_rows"),
        await database.CreateTableAsync<BenchAccount>($"{prefix}_accounts"));

    public async ValueTask PutAsync(long key, byte[] value) => await rows.PutAsync(new BenchRow(key, value));

    public async ValueTask<ReadOnlyMemory<byte>> GetAsync(long key) => (await rows.GetAsync(key))?.Value;

    public async Task<long> CountRowsAsync() => await rows.ScanAsync().LongCountAsync();

    public Task OpenAccountsAsync(int count, long balance) =>
        accounts.PutManyAsync(Enumerable.Range(0, count).Select(id => new BenchAccount(id, balance)));

    public async ValueTask TransferAsync(long payer, long payee) => await database.WriteAsync(async tx =>
    {
        var (paying, paid) = ((await tx.GetAsync(accounts, payer))!, (await tx.GetAsync(accounts, payee))!);
        tx.Put(accounts, paying with { Balance = paying.Balance - 1 });
        tx.Put(accounts, paid with { Balance = paid.Balance + 1 });
    });

    public async Task<long> TotalBalanceAsync() => await accounts.ScanAsync().Select(account => account.Balance).SumAsync();

    public async Task DropAsync()
    {
        await database.DropTableAsync(rows.Name);
        await database.DropTableAsync(accounts.Name);
    }
}
