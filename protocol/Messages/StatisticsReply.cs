using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

/// <summary>Answers a <see cref="CatalogRequest"/> that names a table.</summary>
internal readonly record struct StatisticsReply(ReplyStamp Stamp, TableStatistics Table) : IWireMessage<StatisticsReply>
{
    public static Format<StatisticsReply> Format { get; } = new(FieldLayout.Array, (ref codec, reply) => new(
        codec.Field(reply.Stamp, ReplyStamp.Format), TableFields(ref codec, reply.Table)));

    private static TableStatistics TableFields(ref FieldCodec codec, TableStatistics? table) => new(
        codec.Int64(table?.Rows), codec.Int64(table?.Bytes), codec.Boolean(table?.IsEstimate), codec.Int64(table?.DiskBytes))
    {
        RowsToIndex = codec.Int64(table?.RowsToIndex),
    };
}
