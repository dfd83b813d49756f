using MessagePack;

namespace ClusterDb.Protocol.Messages;

/// <summary>Ranges of an index, or of the table's own key.</summary>
internal readonly record struct IndexRanges(int IndexId, KeySet Ranges) : IWireMessage<IndexRanges>
{
    /// <summary>The <see cref="IndexId"/> that stands for the table's own key.</summary>
    public const int PrimaryKey = 0;

    public const int MaxPerPlan = IndexDefinition.MaxPerTable + 1;

    private const int MaxRanges = 1 << 17;

    public static IndexRanges Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(2);
        var index = reader.ReadInt32();
        var bytes = new ByteReader(reader.ReadBlob().Span);
        return reader.Finish(extra, new IndexRanges(index, KeySet.Read(ref bytes, MaxRanges)));
    }

    public static void WriteAll(ref MessagePackWriter writer, IndexRanges[] walks)
    {
        writer.WriteArrayHeader(walks.Length);
        foreach (var walk in walks)
        {
            walk.Write(ref writer);
        }
    }

    public void Write(ref MessagePackWriter writer)
    {
        var bytes = new ByteWriter();
        Ranges.Write(bytes);
        writer.WriteArrayHeader(2);
        writer.Write(IndexId);
        writer.Write(bytes.Span);
    }
}
