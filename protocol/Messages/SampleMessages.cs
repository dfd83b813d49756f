using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

/// <summary>
/// Draws rows at random, each independently, from those that a scan would read. The scan's direction means nothing.
/// </summary>
internal readonly record struct SampleRequest(ScanRequest Scan, int Seed) : IWireMessage<SampleRequest>
{
    /// <summary>The node's own bound.</summary>
    public const int MaxRows = 256;

    public static Format<SampleRequest> Format { get; } = new(FieldLayout.Array, (ref codec, request) => new(
        codec.Field(request.Scan, ScanRequest.Format), codec.Int32(request.Seed)));
}

/// <summary>The rows drawn.</summary>
/// <param name="Stamp">The version that was read.</param>
/// <param name="Rows">
/// Fewer than were asked for if the node's work is spent, and perhaps none where most rows are deleted.
/// </param>
/// <param name="Population">How many rows the range holds, counted or estimated.</param>
internal readonly record struct SampleReply(ReplyStamp Stamp, RowPage Rows, long Population) : IWireMessage<SampleReply>
{
    public static Format<SampleReply> Format { get; } = new(
        FieldLayout.Array,
        (ref codec, reply) => new(
            codec.Field(reply.Stamp, ReplyStamp.Format), new(codec.Bytes(reply.Rows.Bytes)), codec.Int64(reply.Population)),
        afterRead: reply => reply.Population is >= 0 and < long.MaxValue / 2
            ? reply
            : throw new MalformedDataException("A count of rows is out of range."));
}
