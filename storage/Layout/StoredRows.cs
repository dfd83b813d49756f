namespace ClusterDb.Storage.Layout;

/// <summary>Walks the newest rows as RocksDB has them, at no particular version.</summary>
internal static class StoredRows
{
    /// <summary>Includes the records of deletions. The keys have the id in front.</summary>
    public static RocksCursor WalkRows(this RocksDatabase db, RowRange range, bool descending = false, bool fillCache = true) =>
        db.Walk(Family.Rows, range.From, range.To, descending, fillCache);

    /// <summary>Copies of the rows that exist in a table, for loading what the apply step keeps in memory.</summary>
    public static IEnumerable<(byte[] Key, long Version, byte[] Value)> LiveRows(this RocksDatabase db, TableRef table)
    {
        using var cursor = db.WalkRows(StoreKeys.Rows(table.Id, [], []));
        while (cursor.MoveNext())
        {
            if (new RowRecord(cursor.Value) is { IsDeleted: false } record)
            {
                yield return (cursor.Key[StoreKeys.TableBytes..].ToArray(), record.Version, record.Value.ToArray());
            }
        }
    }
}
