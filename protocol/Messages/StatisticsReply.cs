using MessagePack;

namespace ClusterDb.Protocol.Messages;

/// <summary>Answers a <see cref="CatalogRequest"/> that names a table.</summary>
internal readonly record struct StatisticsReply(ReplyStamp Stamp, TableStatistics Table) : IWireMessage<StatisticsReply>
{
    public static StatisticsReply Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(6);
        var stamp = ReplyStamp.Read(ref reader);
        var table = new TableStatistics(reader.ReadInt64(), reader.ReadInt64(), reader.ReadBoolean(), reader.ReadInt64());
        return reader.Finish(extra, new StatisticsReply(stamp, table with { RowsToIndex = reader.ReadInt64() }));
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(6);
        Stamp.Write(ref writer);
        writer.Write(Table.Rows);
        writer.Write(Table.Bytes);
        writer.Write(Table.IsEstimate);
        writer.Write(Table.DiskBytes);
        writer.Write(Table.RowsToIndex);
    }
}
