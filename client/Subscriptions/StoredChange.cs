namespace ClusterDb.Client.Subscriptions;

/// <summary>What one transaction did to one table, before anyone has said what type its rows are.</summary>
internal sealed record StoredChange(long Version, long UtcTicks, FeedKind Kind, TableDescription Table)
{
    public List<(ReadOnlyMemory<byte> Key, ReadOnlyMemory<byte> Value, bool IsDeleted)> Rows { get; } = [];

    public long Bytes { get; private set; }

    public void Add(ReadOnlyMemory<byte> key, ReadOnlyMemory<byte> value, bool isDeleted)
    {
        Rows.Add((key, value, isDeleted));
        Bytes += key.Length + value.Length;
    }

    public StoredChange WithoutRows() => new(Version, UtcTicks, Kind, Table);

    // The log has a row once for each time that the transaction wrote it, and each time as the transaction left it.
    public TableChange<T> Decode<T>(RowMapper<T> mapper) where T : class => new(
        Table.Name,
        Version,
        new(UtcTicks, TimeSpan.Zero),
        [
            .. Rows.GroupBy(row => row.Key.ToArray(), KeyComparer.Instance).OrderBy(same => same.Key, KeyComparer.Instance)
                .Select(same => same.First())
                .Select(row => new RowChange<T>(mapper.Decode(row.Key.Span, row.Value.Span, Version), row.IsDeleted)),
        ],
        wasEmptied: Kind == FeedKind.Emptied);
}
