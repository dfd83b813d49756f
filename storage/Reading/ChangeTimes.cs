namespace ClusterDb.Storage;

/// <summary>Relates versions to the times that leaders stamped on them.</summary>
internal static class ChangeTimes
{
    private const int MaxBytes = 4 * 1024 * 1024;

    /// <summary>Clocks go backwards too, so this stops at the first stamp that is later or unknown.</summary>
    public static long VersionStampedBy(Engine engine, long utcTicks)
    {
        var version = engine.Horizon;
        using var chunks = ChangeChunk.Walk(engine.Db, version, Math.Max(version, engine.Version));
        for (var bytes = 0; bytes < MaxBytes && chunks.MoveNext(); bytes += chunks.Value.Length)
        {
            if (new ChangeChunk(chunks.Value).UtcTicks is var stamp && (stamp == 0 || stamp > utcTicks))
            {
                break;
            }

            version = StoreKeys.LastVersionOf(chunks.Key);
        }

        return version;
    }
}
