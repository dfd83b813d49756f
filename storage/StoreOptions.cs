namespace ClusterDb.Storage;

/// <summary>Local settings. None of them changes what a log entry does.</summary>
internal sealed record StoreOptions
{
    public const long MinMemoryBudgetBytes = 8 * 1024 * 1024;

    /// <summary>For the block cache and the memtables together. What the memtables do not use, the cache does.</summary>
    public long MemoryBudgetBytes
    {
        get;
        init
        {
            ArgumentOutOfRangeException.ThrowIfLessThan(value, MinMemoryBudgetBytes, nameof(MemoryBudgetBytes));
            field = value;
        }
    } = 256 * 1024 * 1024;
}
