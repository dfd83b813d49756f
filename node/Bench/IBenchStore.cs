namespace ClusterDb.Node.Bench;

/// <summary>What the workloads ask of a database. Writes are durable, reads linearizable, transfers serializable.</summary>
internal interface IBenchStore
{
    ValueTask PutAsync(long key, byte[] value);

    /// <summary>Empty if there is no such row.</summary>
    ValueTask<ReadOnlyMemory<byte>> GetAsync(long key);

    Task<long> CountRowsAsync();

    Task OpenAccountsAsync(int count, long balance);

    /// <summary>Reads one account, then the other, and writes both; after a conflict it starts again.</summary>
    ValueTask TransferAsync(long payer, long payee);

    Task<long> TotalBalanceAsync();
}
