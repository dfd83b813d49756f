namespace ClusterDb.Storage.Reading;

internal static class HistorySize
{
    /// <summary>Roughly what replaced rows, the change log and kept outcomes take, in files and in write buffers.</summary>
    public static long Measure(Engine engine)
    {
        byte[] end = [.. Enumerable.Repeat(byte.MaxValue, 32)];
        return ((Family[])[Family.History, Family.Changes, Family.Outcomes]).Sum(family =>
            engine.Db.ApproximateBytes(family, [0], end, inMemory: false)
            + engine.Db.ApproximateBytes(family, [0], end, inMemory: true));
    }

    /// <summary>Roughly the share of that which the versions in a span account for.</summary>
    public static long Measure(Engine engine, long after, long upTo) => upTo <= after ? 0
        : (long)(Measure(engine) * Math.Min(1, LogBytes(engine, after, upTo) / (1.0 + LogBytes(engine, 0, engine.Version))));

    private static long LogBytes(Engine engine, long after, long upTo) =>
        engine.Db.ApproximateBytes(Family.Changes, StoreKeys.Chunk(after + 1), StoreKeys.Chunk(upTo + 1), inMemory: false)
        + engine.Db.ApproximateBytes(Family.Changes, StoreKeys.Chunk(after + 1), StoreKeys.Chunk(upTo + 1), inMemory: true);
}
