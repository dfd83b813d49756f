namespace ClusterDb.Storage.Reading;

/// <summary>A table's statistics. They are taken when asked for, so that no write has to keep a count.</summary>
internal static class TableSize
{
    private const int MaxCountedKeys = 100_000;

    public static TableStatistics Measure(Snapshot snapshot, RocksDatabase db, string name, int maxKeys = MaxCountedKeys)
    {
        var table = snapshot.GetTables(name).FirstOrDefault() ?? throw Names.NoSuchTable(name);
        var size = snapshot.Measure(table.Id, KeyRange.All, maxKeys);
        snapshot.CheckHorizon();
        return new(
            size.Count, size.Bytes, !size.IsExact, table.Ids.Sum(id => Filed(Family.Rows, id) + Filed(Family.History, id)));

        long Filed(Family family, int id) =>
            db.ApproximateBytes(family, StoreKeys.Table(id), StoreKeys.Table(id + 1), inMemory: false);
    }
}
