namespace ClusterDb.Chaos.Checkers.Coordination;

/// <summary>Takes a lock, reads a number outside any transaction, and commits that plus one under the lock.</summary>
/// <param name="Key">The lock.</param>
/// <param name="Fence">Null if the lock was not had in time.</param>
/// <param name="Read">The number.</param>
/// <param name="Version">The commit's, or null if it was refused because the lock was lost.</param>
/// <param name="UntoldFence">That of an earlier holder whose token was not cancelled when this one had the lock.</param>
internal sealed record LockedAdd(long Key, long? Fence = null, long Read = 0, long? Version = null, long? UntoldFence = null)
    : Call;

/// <summary>Enqueues a job. No key is used twice.</summary>
internal sealed record JobAdd(long Key) : Call;

/// <summary>Takes a job and completes it, in a transaction that records its key. The key is null if none was completed.</summary>
internal sealed record JobWork(long? Key = null) : Call;

/// <summary>The keys that are recorded as done, once the queue has been worked off.</summary>
internal sealed record JobAudit(long[]? Done = null) : Call;

/// <summary>Stores a row that expires. A key's later puts have later times, and follow one that was acknowledged.</summary>
internal sealed record ExpiringPut(long Key, DateTime Until) : Call;

/// <summary>Whether a row was there, and the true time after the answer had come.</summary>
internal sealed record ExpiringRead(long Key, bool IsFound = false, DateTime Answered = default) : Call;

/// <summary>A <see cref="Counters.CounterAdd"/> to a counter that is read only through a subscription.</summary>
internal sealed record SubscribedAdd(long Key) : Call;

/// <summary>How many changes to that counter the subscription has delivered, once it has caught up.</summary>
internal sealed record SubscribedRead(long Key, long? Value = null) : Call;
