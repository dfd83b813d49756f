namespace ClusterDb.Storage.History;

/// <summary>The versions that checkpoints and subscriptions keep. The lowest is <see cref="StoreState.PinnedVersion"/>.</summary>
internal sealed class KeptVersions(Entry entry)
{
    private readonly List<long> _versions = [.. Load(entry.Db).Order()];

    public static IEnumerable<long> Load(RocksDatabase db) => Checkpoints.Load(db).Concat(
        db.LiveRows(SystemTables.Subscriptions).Select(row => SystemRecords.Decode<SubscriptionState>(row.Value))
            .Where(state => !state.IsLapsed).Select(state => state.Position));

    public void Add(long version)
    {
        _versions.Insert(_versions.BinarySearch(version) is var at && at < 0 ? ~at : at, version);
        entry.State.PinnedVersion = _versions[0];
    }

    public void Remove(long version)
    {
        _versions.RemoveAt(_versions.BinarySearch(version));
        entry.State.PinnedVersion = _versions is [var lowest, ..] ? lowest : 0;
    }
}
