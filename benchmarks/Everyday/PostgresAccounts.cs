using ClusterDb.Benchmarks.Contenders;
using Npgsql;

namespace ClusterDb.Benchmarks.Everyday;

/// <summary>Npgsql prepares each statement when it is first used, as <see cref="PostgresCluster"/> sets it to.</summary>
internal sealed class PostgresAccounts(PostgresCluster cluster) : IAccountStore
{
    private const int Connections = 64;

    public TimeSpan ServerCpu => TimeSpan.Zero;

    public static async Task<IAccountStore> StartAsync()
    {
        var cluster = await PostgresCluster.StartAsync(Connections);
        await cluster.ScalarAsync<object>(
            """
            create table accounts (
                id bigint primary key, branch int not null, balance bigint not null, owner text not null, note text not null);
            create index on accounts (branch)
            """);
        return new PostgresAccounts(cluster);
    }

    public async Task LoadAsync(Account[] accounts)
    {
        await using var connection = await cluster.Primary.OpenConnectionAsync();
        await using var copy = await connection.BeginBinaryImportAsync("copy accounts from stdin (format binary)");
        foreach (var account in accounts)
        {
            copy.StartRow();
            copy.Write(account.Id);
            copy.Write(account.Branch);
            copy.Write(account.Balance);
            copy.Write(account.Owner);
            copy.Write(account.Note);
        }

        await copy.CompleteAsync();
    }

    public Task SettleAsync() => cluster.SettleAsync();

    public ValueTask<List<Account>> OfBranchAsync(int branch) =>
        ReadAsync("select * from accounts where branch = $1", Of(branch));

    public ValueTask<List<Account>> RangeAsync(long from, int count) =>
        ReadAsync("select * from accounts where id >= $1 order by id limit $2", Of(from), Of(count));

    public async ValueTask<Account?> GetAsync(long id) =>
        (await ReadAsync("select * from accounts where id = $1", Of(id))).SingleOrDefault();

    public ValueTask InsertAsync(Account account) => WriteAsync("insert into accounts values ($1, $2, $3, $4, $5)", account);

    public ValueTask ReplaceAsync(Account account) =>
        WriteAsync("update accounts set (branch, balance, owner, note) = ($2, $3, $4, $5) where id = $1", account);

    /// <summary>
    /// Three round trips. Locks that are taken in the order of the keys cannot deadlock, so nothing is retried.
    /// </summary>
    public async ValueTask TransferAsync(long payer, long payee)
    {
        await using var connection = await cluster.Primary.OpenConnectionAsync();
        await using var transaction = await connection.BeginTransactionAsync();
        await using var select = new NpgsqlCommand(
            "select * from accounts where id in ($1, $2) order by id for update", connection)
        {
            Parameters = { Of(payer), Of(payee) },
        };
        await using var updates = new NpgsqlBatch(connection);
        foreach (var account in await RowsOfAsync(select))
        {
            updates.BatchCommands.Add(new("update accounts set balance = $2 where id = $1")
            {
                Parameters = { Of(account.Id), Of(account.Balance + (account.Id == payer ? -1 : 1)) },
            });
        }

        await updates.ExecuteNonQueryAsync();
        await transaction.CommitAsync();
    }

    public ValueTask TransferApartAsync(long payer, long payee) => TransferAsync(payer, payee);

    public async Task<(long Rows, long Balance)> TotalsAsync() => (
        await cluster.ScalarAsync<long>("select count(*) from accounts"),
        await cluster.ScalarAsync<long>("select sum(balance)::bigint from accounts"));

    public ValueTask DisposeAsync() => cluster.DisposeAsync();

    private static NpgsqlParameter<T> Of<T>(T value) => new() { TypedValue = value };

    private static async ValueTask<List<Account>> RowsOfAsync(NpgsqlCommand select)
    {
        await using var row = await select.ExecuteReaderAsync();
        List<Account> accounts = [];
        while (await row.ReadAsync())
        {
            accounts.Add(new(row.GetInt64(0), row.GetInt32(1), row.GetInt64(2), row.GetString(3), row.GetString(4)));
        }

        return accounts;
    }

    private async ValueTask<List<Account>> ReadAsync(string sql, params NpgsqlParameter[] parameters)
    {
        await using var select = cluster.Primary.CreateCommand(sql);
        select.Parameters.AddRange(parameters);
        return await RowsOfAsync(select);
    }

    private async ValueTask WriteAsync(string sql, Account account)
    {
        await using var write = cluster.Primary.CreateCommand(sql);
        write.Parameters.AddRange(
            (NpgsqlParameter[])[Of(account.Id), Of(account.Branch), Of(account.Balance), Of(account.Owner), Of(account.Note)]);
        await write.ExecuteNonQueryAsync();
    }
}
