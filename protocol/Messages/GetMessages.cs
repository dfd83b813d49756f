using MessagePack;

namespace ClusterDb.Protocol.Messages;

/// <summary>Reads up to <see cref="MaxKeys"/> rows by key.</summary>
internal readonly record struct GetRequest(ReadPoint At, TableRef Table, ReadOnlyMemory<byte>[] Keys) : IWireMessage<GetRequest>
{
    public const int MaxKeys = 1024;

    public static GetRequest Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(3);
        return reader.Finish(
            extra, new GetRequest(ReadPoint.Read(ref reader), reader.ReadTableRef(), reader.ReadList(MaxKeys, Wire.ReadBlob)));
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(3);
        writer.Write(At.Value);
        writer.WriteTableRef(Table);
        writer.WriteArrayHeader(Keys.Length);
        foreach (var key in Keys)
        {
            writer.Write(key.Span);
        }
    }
}

/// <summary>
/// One row for each of the first keys, in their order. The reply ends with the row that takes it past
/// <see cref="ScanRequest.MaxPageBytes"/>; ask for the rest at the stamp's version.
/// </summary>
internal readonly record struct GetReply(ReplyStamp Stamp, StoredRow[] Rows) : IWireMessage<GetReply>
{
    public static GetReply Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(2);
        return reader.Finish(
            extra, new GetReply(ReplyStamp.Read(ref reader), reader.ReadList(GetRequest.MaxKeys, StoredRow.Read)));
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(2);
        Stamp.Write(ref writer);
        writer.WriteArrayHeader(Rows.Length);
        foreach (var row in Rows)
        {
            row.Write(ref writer);
        }
    }
}

/// <summary>A row's encoded value and the version that wrote it. The default stands for a missing row.</summary>
internal readonly record struct StoredRow(long Version, ReadOnlyMemory<byte> Value) : IWireMessage<StoredRow>
{
    public bool Exists => Version > 0;

    public static StoredRow Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(2);
        return reader.Finish(extra, new StoredRow(reader.ReadInt64(), reader.ReadBlob()));
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(2);
        writer.Write(Version);
        writer.Write(Value.Span);
    }
}
