namespace ClusterDb;

/// <summary>A transaction that is prepared, and waits for someone to commit it or roll it back.</summary>
public sealed class PreparedTransaction
{
    /// <summary>Reads a row of <see cref="SystemTables.Prepared"/>.</summary>
    internal PreparedTransaction(RowPage.Entry row)
    {
        ByteReader key = new(row.Key.Span), value = new(row.Value.Span);
        (Name, Version) = (NameKey.Prepared.Read(ref key), row.Version);
        PreparedAt = new DateTimeOffset(value.ReadNumber(DateTime.MaxValue.Ticks), TimeSpan.Zero);
        Bytes = value.ReadNumber();
        List<string> tables = [];
        while (!value.AtEnd)
        {
            tables.Add(StrictText.Decode(value.ReadSized()));
        }

        Tables = tables;
    }

    /// <summary>The name that it was prepared under.</summary>
    public string Name { get; }

    /// <summary>The version at which it was prepared. Its writes will get the version of its commit.</summary>
    public long Version { get; }

    /// <summary>When it was prepared, in UTC by the leader's clock.</summary>
    public DateTimeOffset PreparedAt { get; }

    /// <summary>How much it takes of the room for prepared transactions.</summary>
    public long Bytes { get; }

    /// <summary>The tables in which it holds something, in the order of their names.</summary>
    public IReadOnlyList<string> Tables { get; }

    internal static byte[] Encode(long utcTicks, long bytes, IEnumerable<string> tables)
    {
        var value = new ByteWriter();
        value.WriteNumber(Math.Clamp(utcTicks, 0, DateTime.MaxValue.Ticks));
        value.WriteNumber(bytes);
        foreach (var table in tables)
        {
            StrictText.WriteSized(value, table);
        }

        return value.ToArray();
    }
}
