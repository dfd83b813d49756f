namespace ClusterDb.Storage.Coordination;

/// <summary>Reads an index on one column of times, as expiry and queues have.</summary>
internal sealed class TimeIndex(Snapshot snapshot, IndexDescription index)
{
    private readonly ColumnSlot _slot = index.Layout.Columns[0];

    public static KeyRange Untimed => ValueSets.Null;

    /// <summary>
    /// The entries whose time is before this one. It must not touch <see cref="Untimed"/>: their <see cref="DeadRanges"/> would
    /// be joined, and the new jobs that come between the two would soon have the upper one forgotten.
    /// </summary>
    public KeyRange Before(long utcTicks) => new(
        _slot.Column.Type == ColumnType.Timestamp ? BoundOf(0) : _slot.Column.IsNullable ? ValueSets.NotNull.From : default,
        BoundOf(utcTicks));

    /// <summary>The entries of a range in order, each with its row's key and its time, which is 0 for null.</summary>
    public IEnumerable<(byte[] Entry, ReadOnlyMemory<byte> RowKey, long UtcTicks)> Read(KeyRange range)
    {
        // These entries change too fast to be worth caching as pages.
        using var walk = new KeyWalk(snapshot, index.Id, range, descending: false, fillCache: true);
        while (walk.MoveNext())
        {
            if (walk.TryRead(out _, out _))
            {
                var entry = walk.Key.ToArray();
                yield return (entry, index.Layout.RowKeyOf(entry), TimeOf(entry));
            }
        }
    }

    private ReadOnlyMemory<byte> BoundOf(long utcTicks)
    {
        var (bound, time) = (new ByteWriter(), new DateTime(Math.Min(utcTicks, DateTime.MaxValue.Ticks), DateTimeKind.Utc));
        _slot.WriteKey(bound, _slot.Column.Type == ColumnType.Timestamp ? time : (object)new DateTimeOffset(time));
        return bound.Memory;
    }

    private long TimeOf(byte[] entry)
    {
        var reader = new ByteReader(entry);
        return _slot.ReadKey(ref reader) switch
        {
            DateTime time => time.Ticks,
            DateTimeOffset time => time.UtcTicks,
            _ => 0,
        };
    }
}
