using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

/// <summary>What a <see cref="SequenceRequest"/> asks for. The numbers are on the wire.</summary>
internal enum SequenceRead
{
    /// <summary>Whole tiles as they are stored, each behind its length.</summary>
    Tiles = 1,

    /// <summary>Encoded <see cref="Totals"/>.</summary>
    Totals = 2,

    /// <summary>The position of the first element that is no less than the bound.</summary>
    FirstFrom = 3,

    /// <summary>The position of the first element that is greater than the bound.</summary>
    FirstAfter = 4,

    /// <summary>The average of each window that lies wholly in the range.</summary>
    MovingAverages = 5,
}

/// <summary>Reads the positions of a row's sequence from one up to but without another, or as many as the node will.</summary>
internal sealed record SequenceRequest(ReadPoint At, TableRef Table, ReadOnlyMemory<byte> Key, int ColumnId, SequenceId Id)
    : IWireMessage<SequenceRequest>
{
    public SequenceRead Wanted { get; init; }

    public long From { get; init; }

    public long To { get; init; }

    /// <summary>One raw element, to search for.</summary>
    public ReadOnlyMemory<byte> Bound { get; init; }

    public int Window { get; init; }

    public static Format<SequenceRequest> Format { get; } = new(FieldLayout.Array, (ref codec, request) => new(
        codec.Field(request?.At, ReadPoint.Format),
        codec.Field(request?.Table, ValueFormats.TableRef),
        codec.Bytes(request?.Key),
        codec.Int32(request?.ColumnId),
        new(codec.Int64(request?.Id.Version), codec.Int32(request?.Id.Ordinal)))
    {
        Wanted = (SequenceRead)codec.Int32((int?)request?.Wanted),
        From = codec.Int64(request?.From),
        To = codec.Int64(request?.To),
        Bound = codec.Bytes(request?.Bound),
        Window = codec.Int32(request?.Window),
    });
}

/// <summary>The answer to a <see cref="SequenceRequest"/>.</summary>
/// <param name="Stamp">The version that was read.</param>
/// <param name="Next">Where the next request should start, or the position that a search found.</param>
/// <param name="Bytes">What was asked for.</param>
internal readonly record struct SequenceReply(ReplyStamp Stamp, long Next, ReadOnlyMemory<byte> Bytes)
    : IWireMessage<SequenceReply>
{
    public static Format<SequenceReply> Format { get; } = new(FieldLayout.Array, (ref codec, reply) => new(
        codec.Field(reply.Stamp, ReplyStamp.Format), codec.Int64(reply.Next), codec.Bytes(reply.Bytes)));
}
