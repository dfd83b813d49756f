namespace ClusterDb.Storage.Coordination;

/// <summary>Reads the rows of system tables that are messages. One that cannot be read is damage, and never a refusal.</summary>
internal static class SystemRecords
{
    public static T? ReadRecord<T>(this RowWriter rows, TableRef table, ReadOnlySpan<byte> key)
        where T : class, IWireMessage<T> => rows.Read(table.Id, key) is { } value ? Decode<T>(value) : null;

    public static T? ReadRecord<T>(this Snapshot snapshot, TableRef table, ReadOnlySpan<byte> key)
        where T : class, IWireMessage<T> => snapshot.Get(table.Id, key) is { Exists: true } row ? Decode<T>(row.Value) : null;

    /// <summary>The rows of a range, with their keys.</summary>
    public static List<(byte[] Key, T Record)> ReadRecords<T>(this Snapshot snapshot, TableRef table, KeyRange range)
        where T : class, IWireMessage<T>
    {
        List<(byte[], T)> records = [];
        using var walk = snapshot.Walk(table.Id, range, descending: false);
        while (walk.MoveNext())
        {
            if (walk.TryRead(out _, out var value))
            {
                records.Add((walk.Key.ToArray(), Decode<T>(value.ToArray())));
            }
        }

        return records;
    }

    public static T Decode<T>(ReadOnlyMemory<byte> value)
        where T : IWireMessage<T>
    {
        try
        {
            return Wire.Decode<T>(value);
        }
        catch (MalformedDataException error)
        {
            throw RocksError.Damaged($"a {typeof(T).Name} cannot be read. {error.Message}");
        }
    }
}
