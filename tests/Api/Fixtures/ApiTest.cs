namespace ClusterDb.Api.Tests;

public sealed record Account([property: Key] long Id, decimal Balance);

/// <summary>A test that shares its database with others, and makes tables of its own.</summary>
public abstract class ApiTest(Deployment deployment)
{
    protected Database Db => deployment.Db;

    protected static string NewName() => $"t{Guid.NewGuid():N}";

    protected async Task<Table<T>> NewTableAsync<T>(params IEnumerable<T> rows)
        where T : class
    {
        var table = await Db.CreateTableAsync<T>(NewName());
        await table.PutManyAsync(rows);
        return table;
    }

    /// <summary>A table of accounts that each hold 100.</summary>
    protected Task<Table<Account>> NewAccountsAsync(params IEnumerable<int> ids) =>
        NewTableAsync(ids.Select(id => new Account(id, 100)));
}

internal static class Expect
{
    public static async Task<ClusterDbException> ErrorAsync(ErrorCode code, Func<Task> call)
    {
        var error = await Assert.ThrowsAsync<ClusterDbException>(call);
        Assert.True(error.Code == code, $"Expected {code}, but got {error.Code}: {error.Message}");
        return error;
    }

    public static async Task<string> IdsAsync(this IAsyncEnumerable<Account> rows) =>
        string.Join(' ', await rows.Select(row => row.Id).ToListAsync());

    public static Task<long> IncrementAsync(this Database db, Table<Account> table, Action? onRun = null) =>
        db.WriteAsync(async tx =>
        {
            var account = await tx.GetAsync(table, 1) ?? new(1, 0);
            onRun?.Invoke();
            tx.Put(table, account with { Balance = account.Balance + 1 });
        });
}
