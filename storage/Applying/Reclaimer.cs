namespace ClusterDb.Storage.Applying;

/// <summary>
/// Compacts what has been dropped or cleaned. RocksDB alone would keep it until other writes reach it, and so for ever in a
/// database that has gone quiet.
/// </summary>
internal sealed class Reclaimer(Engine engine, long cleanedVersion)
{
    private const long LeastBytes = 4 * 1024 * 1024;

    // History is compacted once this many times as much has been cleaned as is left, which keeps that a small share of all work.
    private const int CleanedPerKept = 4;

    private static readonly Family[] Cleaned = [Family.History, Family.Changes, Family.Outcomes];
    private static readonly byte[] End = [.. Enumerable.Repeat(byte.MaxValue, CommitId.Size + 1)];

    private readonly HashSet<int> _waiting = [];
    private Task _last = Task.CompletedTask;
    private long _compactedVersion = cleanedVersion;
    private long _replacedBytes;

    /// <summary>Called by the apply thread after each entry.</summary>
    public void Follow(in StoreState state, HashSet<int> droppedIds, long replacedBytes)
    {
        Interlocked.Add(ref _replacedBytes, replacedBytes);
        if (droppedIds.Count > 0)
        {
            lock (_waiting)
            {
                droppedIds.Where(_waiting.Add).ToList().ForEach(id => Queue(() => CompactId(id)));
            }
        }

        var (cleaned, kept) = (state.CleanedVersion - _compactedVersion, state.Version - state.CleanedVersion);
        if (cleaned > CleanedPerKept * kept && state.CleanedVersion >= state.Horizon && (kept == 0 || _last.IsCompleted))
        {
            _compactedVersion = state.CleanedVersion;
            if (Cleaned.Sum(BytesOf) >= LeastBytes)
            {
                Queue(CompactCleaned);
            }
        }
    }

    /// <summary>Compactions run one after another, off the apply thread and off the pool.</summary>
    private void Queue(Action compact) => _last = _last.ContinueWith(
        _ =>
        {
            if (engine.TryAcquire())
            {
                try
                {
                    compact();
                }
                finally
                {
                    engine.Release();
                }
            }
        },
        CancellationToken.None,
        TaskContinuationOptions.LongRunning,
        TaskScheduler.Default);

    private long BytesOf(Family family) =>
        engine.Db.ApproximateBytes(family, [0], End, inMemory: false)
        + engine.Db.ApproximateBytes(family, [0], End, inMemory: true);

    private void CompactCleaned()
    {
        Array.ForEach(Cleaned, family => engine.Db.Compact(family, [0], End));

        // A row that was replaced may still lie under its successor.
        if (Volatile.Read(ref _replacedBytes) is var replaced && replaced >= BytesOf(Family.Rows) / 2)
        {
            Interlocked.Add(ref _replacedBytes, -replaced);
            engine.Db.Compact(Family.Rows, [0], End);
        }
    }

    private void CompactId(int id)
    {
        lock (_waiting)
        {
            _waiting.Remove(id);
        }

        engine.Db.Compact(Family.Rows, StoreKeys.Table(id), StoreKeys.Table(id + 1));
        engine.Db.Compact(Family.History, StoreKeys.Table(id), StoreKeys.Table(id + 1));
    }
}
