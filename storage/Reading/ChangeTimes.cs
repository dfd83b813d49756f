namespace ClusterDb.Storage.Reading;

/// <summary>
/// Relates versions to the times that leaders stamped on them. The apply step keeps those times from going back, and takes
/// no version without logging a change: the change log is the only place that has a version's time.
/// </summary>
internal static class ChangeTimes
{
    /// <summary>The time of a version after the horizon.</summary>
    public static long TimeOf(RocksDatabase db, long version)
    {
        using var chunks = ChangeChunk.Walk(db, version - 1, long.MaxValue - 1);
        return chunks.MoveNext() ? new ChangeChunk(chunks.Value).UtcTicks : 0;
    }

    /// <summary>The newest version that was stamped by then, or the horizon if that is later.</summary>
    public static long VersionStampedBy(Engine engine, long utcTicks)
    {
        var (low, high) = (engine.Horizon, engine.Version);
        while (low < high)
        {
            var middle = high - ((high - low) / 2);
            (low, high) = TimeOf(engine.Db, middle) <= utcTicks ? (middle, high) : (low, middle - 1);
        }

        return low;
    }

    /// <summary>The version that was the newest at a time, or null while a later entry might still be stamped by then.</summary>
    public static long? VersionAt(Engine engine, long utcTicks)
    {
        if (engine.UtcTicks <= utcTicks)
        {
            return null;
        }

        var version = VersionStampedBy(engine, utcTicks);
        VersionJump.CheckFollowable(engine, version);
        return engine.HorizonTicks is var oldest && utcTicks >= oldest
            ? version
            : throw new ClusterDbException(
                ErrorCode.VersionTooOld,
                ErrorKind.Permanent,
                $"That time is gone: history starts at {new DateTime(oldest, DateTimeKind.Utc):O}.");
    }
}
