using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

/// <summary>Reads one page of a range. The page ends with the row that reaches either bound, or the node's own.</summary>
internal readonly record struct ScanRequest(
    ReadPoint At, TableRef Table, KeyRange Range, bool Descending, int MaxRows, int MaxBytes)
    : IWireMessage<ScanRequest>
{
    /// <summary>The node's own bound. A reply is at most this and one more row.</summary>
    public const int MaxPageBytes = 1024 * 1024;

    /// <summary>
    /// The id of the table's index that the range is of, or 0. Rows then come in its order, each with its entry for a key:
    /// see <see cref="IndexLayout.RowKeyOf"/>.
    /// </summary>
    public int IndexId { get; init; }

    /// <summary>The ids of the columns to send beside the key, in rising order; null for all.</summary>
    public int[]? ColumnIds { get; init; }

    public static Format<ScanRequest> Format { get; } = new(FieldLayout.Array, (ref codec, request) => new(
        codec.Field(request.At, ReadPoint.Format),
        codec.Field(request.Table, ValueFormats.TableRef),
        codec.Field(request.Range, ValueFormats.Range),
        codec.Boolean(request.Descending),
        codec.Int32(request.MaxRows),
        codec.Int32(request.MaxBytes))
    {
        IndexId = codec.Int32(request.IndexId),
        ColumnIds = codec.OptionalList(request.ColumnIds, TableSchema.MaxColumns, ValueFormats.Int32),
    });
}

/// <summary>One page of a scan.</summary>
/// <param name="Stamp">The version at which to go on.</param>
/// <param name="Rows">The rows in the scan's order. There may be none though the scan goes on, where many were deleted.</param>
/// <param name="Rest">The part of the range that is still unread, or null at the end.</param>
internal readonly record struct ScanReply(ReplyStamp Stamp, RowPage Rows, KeyRange? Rest) : IWireMessage<ScanReply>
{
    public static Format<ScanReply> Format { get; } = new(FieldLayout.Array, (ref codec, reply) => new(
        codec.Field(reply.Stamp, ReplyStamp.Format),
        new(codec.Bytes(reply.Rows.Bytes)),
        codec.Optional(reply.Rest, ValueFormats.Range)));
}
