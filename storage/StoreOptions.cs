namespace ClusterDb.Storage;

/// <summary>Local settings. Apart from <see cref="Faults"/>, none of them changes what a log entry does.</summary>
internal sealed record StoreOptions
{
    public const long MinMemoryBudgetBytes = 8 * 1024 * 1024;

    /// <summary>For memtables, cached pages and columns, and the block cache, which gets what the others do not use.</summary>
    public long MemoryBudgetBytes
    {
        get;
        init
        {
            ArgumentOutOfRangeException.ThrowIfLessThan(value, MinMemoryBudgetBytes, nameof(MemoryBudgetBytes));
            field = value;
        }
    } = 256 * 1024 * 1024;

    /// <summary>
    /// How much an entry may hold in memory before it writes a slice. The apply step's other buffers are shares of it, so a test
    /// that makes it a kilobyte or so sends small commits the way of the largest.
    /// </summary>
    public int SliceBytes { get; init; } = 24 * 1024 * 1024;

    /// <summary>
    /// What queries share for sorting, grouping and joining. It is part of the fixed allowance beside the budget.
    /// </summary>
    public long QueryMemoryBytes { get => field > 0 ? field : Math.Min(MemoryBudgetBytes / 4, 64 * 1024 * 1024); init; }

    /// <summary>The node's setting for the disk space that must stay free, which queries' files keep well clear of.</summary>
    public long MinFreeBytes { get; init; }

    /// <summary>Lets a test look on, or fail, on the apply thread just before each slice is written.</summary>
    public Action? BeforeSlice { get; init; }

    /// <summary>How long a large commit works between the pauses in which later entries may overtake it.</summary>
    public TimeSpan PauseInterval { get; init; } = TimeSpan.FromMilliseconds(2);

    /// <summary>How long a cached page must go unread before it may be dropped.</summary>
    public TimeSpan PageIdleTime { get; init; } = TimeSpan.FromSeconds(30);

    public StoreFaults Faults { get; init; }
}
