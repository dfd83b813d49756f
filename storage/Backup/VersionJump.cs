namespace ClusterDb.Storage.Backup;

/// <summary>
/// Keeps a restored cluster from giving out version numbers that already meant something else. The old cluster went on after the
/// backup, and the same backup may have been restored before, so the number cannot come from the backup alone. It comes from the
/// first leader's stamp: microseconds since 2020, with which no cluster's commits keep up. Whatever is older is refused.
/// </summary>
internal static class VersionJump
{
    private const long BlindStep = 1L << 40;

    private static readonly long EpochTicks = new DateTime(2020, 1, 1, 0, 0, 0, DateTimeKind.Utc).Ticks;

    /// <summary>Marks a state that has just been restored or recovered: it has no version of its own yet.</summary>
    public static void Expect(ref StoreState state) => state.FirstVersion = state.Version + 1;

    /// <summary>Called before an entry's commands.</summary>
    public static void MakeIfDue(Entry entry)
    {
        ref var state = ref entry.State;
        if (state.FirstVersion > state.Version)
        {
            // A clock that is far behind says nothing about how far to go, but still tells one restore from another.
            var now = (Math.Clamp(entry.StampTicks, 0, DateTime.MaxValue.Ticks) - EpochTicks) / TimeSpan.TicksPerMicrosecond;
            state.FirstVersion = state.Version = now > state.Version ? now : state.Version + BlindStep + (now & (BlindStep - 1));
            entry.Log(ChangeKind.Restored, []);
        }
    }

    /// <summary>For watches and times. What came after that version in the old cluster is not what comes after it here.</summary>
    public static void CheckFollowable(Engine engine, long version)
    {
        if (version < engine.FirstVersion)
        {
            throw new ClusterDbException(
                ErrorCode.VersionTooOld, $"Version {version} is from before this cluster was restored or recovered.");
        }
    }

    /// <summary>
    /// Of the versions from before a restore, only those of named checkpoints are known to mean what they did, and those at which
    /// a subscriber has to read a table that came or went.
    /// </summary>
    public static void CheckReadable(Engine engine, long version)
    {
        if (!Checkpoints.Load(engine.Db).Contains(version) && !IsForSubscribers(engine, version))
        {
            CheckFollowable(engine, version);
        }
    }

    private static bool IsForSubscribers(Engine engine, long version)
    {
        if (engine.Db.LiveRows(SystemTables.Subscriptions).Any())
        {
            using var walk = new ChangeWalk(engine, new(Math.Max(0, version - 1)), engine.Version);
            while (walk.MoveNext() && walk.Change.Version <= version + 1)
            {
                if (walk.Change.Kind == ChangeKind.Superseded)
                {
                    return true;
                }
            }
        }

        return false;
    }
}
