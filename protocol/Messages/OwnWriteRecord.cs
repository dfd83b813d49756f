namespace ClusterDb.Protocol.Messages;

/// <summary>The numbers are sent, and never change.</summary>
internal enum OwnWriteKind
{
    Put = 0,
    Delete = 1,

    /// <summary>Hides the stored rows from the key up to the value, or to the end if that is empty.</summary>
    Truncate = 2,
}

/// <summary>
/// A write of the transaction that a query runs in, which the node lays over the stored rows. Within a table, the puts and
/// deletes come in the order of their keys.
/// </summary>
internal readonly ref struct OwnWriteRecord(int table, OwnWriteKind kind, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
{
    /// <summary>A place in <see cref="SelectRequest.Tables"/>.</summary>
    public int Table { get; } = table;

    public OwnWriteKind Kind { get; } = kind;

    public ReadOnlySpan<byte> Key { get; } = key;

    public ReadOnlySpan<byte> Value { get; } = value;

    public static OwnWriteRecord Read(scoped ref ByteReader reader, int tables) => new(
        reader.ReadCount(tables - 1), (OwnWriteKind)reader.ReadCount((int)OwnWriteKind.Truncate), reader.ReadSized(),
        reader.ReadSized());

    public void Write(ByteWriter writer)
    {
        writer.WriteNumber(Table);
        writer.WriteNumber((int)Kind);
        writer.WriteSized(Key);
        writer.WriteSized(Value);
    }
}
