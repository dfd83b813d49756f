namespace ClusterDb.Benchmarks.Everyday;

/// <summary>A running cluster with an empty table of accounts. Each write is durable on two of its three nodes.</summary>
internal interface IAccountStore : IAsyncDisposable
{
    TimeSpan ServerCpu { get; }

    /// <summary>Adds rows in one commit.</summary>
    Task LoadAsync(Account[] accounts);

    /// <summary>Does what an operator would after a bulk load. It is not timed.</summary>
    Task SettleAsync();

    ValueTask<List<Account>> OfBranchAsync(int branch);

    ValueTask<List<Account>> RangeAsync(long from, int count);

    ValueTask<Account?> GetAsync(long id);

    ValueTask InsertAsync(Account account);

    ValueTask ReplaceAsync(Account account);

    /// <summary>Reads two accounts in one call and writes both, so that no update is lost.</summary>
    ValueTask TransferAsync(long payer, long payee);

    /// <summary>The same through a client that shares nothing with those of other callers, as in separate processes.</summary>
    ValueTask TransferApartAsync(long payer, long payee);

    Task<(long Rows, long Balance)> TotalsAsync();
}
