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
}
