using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

/// <summary>Ranges of an index, or of the table's own key.</summary>
internal readonly record struct IndexRanges(int IndexId, KeySet Ranges) : IWireMessage<IndexRanges>
{
    /// <summary>The <see cref="IndexId"/> that stands for the table's own key.</summary>
    public const int PrimaryKey = 0;

    public const int MaxPerPlan = IndexDefinition.MaxPerTable + 1;

    private const int MaxRanges = 1 << 17;

    public static Format<IndexRanges> Format { get; } = new(FieldLayout.Array, (ref codec, walk) => new(
        codec.Int32(walk.IndexId), codec.Packed(walk.Ranges, Pack, Unpack)));

    private static ReadOnlyMemory<byte> Pack(KeySet ranges)
    {
        var writer = new ByteWriter();
        ranges.Write(writer);
        return writer.Memory;
    }

    private static KeySet Unpack(ReadOnlyMemory<byte> bytes)
    {
        var reader = new ByteReader(bytes.Span);
        return KeySet.Read(ref reader, MaxRanges);
    }
}
