namespace ClusterDb.Protocol.Commands;

/// <summary>Writes what <see cref="OperationReader"/> reads.</summary>
internal static class OperationWriter
{
    public static void UseTable(this ByteWriter body, TableRef table)
    {
        body.WriteByte((byte)OperationKind.UseTable);
        body.WriteNumber(table.Id);
        body.WriteNumber(table.SchemaVersion);
    }

    public static void WriteOperation(this ByteWriter body, OperationKind kind, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        body.WriteByte((byte)kind);
        body.WriteSized(key);
        if (OperationReader.HasValue(kind))
        {
            body.WriteSized(value);
        }
    }
}
