namespace ClusterDb;

/// <summary>How this process consumes a queue. The settings are not stored, so give every consumer the same.</summary>
public sealed record QueueOptions
{
    private static readonly TimeSpan LongestDelay = TimeSpan.FromDays(24);

    /// <summary>How long a job stays with a consumer that has died: 10 seconds unless set, from a second to an hour.</summary>
    public TimeSpan Lease { get; init => field = LockOptions.CheckLease(value); } = TimeSpan.FromSeconds(10);

    /// <summary>After this many failed attempts a job is a dead letter: 10 unless set.</summary>
    public int MaxAttempts
    {
        get;
        init =>
            field = value > 0 ? value : throw new ArgumentOutOfRangeException(nameof(MaxAttempts), "A job needs one attempt.");
    } = 10;

    /// <summary>
    /// How long a job waits after its first failed attempt: a second unless set. Each further failure doubles it.
    /// </summary>
    public TimeSpan RetryDelay { get; init => field = CheckDelay(value); } = TimeSpan.FromSeconds(1);

    /// <summary>The longest wait between two attempts: an hour unless set, 24 days at most.</summary>
    public TimeSpan MaxRetryDelay { get; init => field = CheckDelay(value); } = TimeSpan.FromHours(1);

    internal static QueueOptions Default { get; } = new();

    internal RetryPolicy Retry => new(MaxAttempts, (int)RetryDelay.TotalMilliseconds, (int)MaxRetryDelay.TotalMilliseconds);

    private static TimeSpan CheckDelay(TimeSpan delay) => delay >= TimeSpan.Zero && delay <= LongestDelay
        ? delay
        : throw new ArgumentOutOfRangeException(nameof(delay), "A delay between attempts is from zero to 24 days.");
}

/// <summary>How many jobs a queue has.</summary>
public sealed record QueueInfo
{
    internal QueueInfo(string name, long ready, long delayed, long taken, long dead) =>
        (Name, Ready, Delayed, Taken, Dead) = (name, ready, delayed, taken, dead);

    /// <summary>The queue's name.</summary>
    public string Name { get; }

    /// <summary>Those that are due, and wait for a consumer.</summary>
    public long Ready { get; }

    /// <summary>Those that wait for their time, or for their next attempt.</summary>
    public long Delayed { get; }

    /// <summary>Those that consumers are working on.</summary>
    public long Taken { get; }

    /// <summary>The dead letters.</summary>
    public long Dead { get; }
}
