using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

/// <summary>Reads up to <see cref="MaxKeys"/> rows by key.</summary>
internal readonly record struct GetRequest(ReadPoint At, TableRef Table, ReadOnlyMemory<byte>[] Keys) : IWireMessage<GetRequest>
{
    public const int MaxKeys = 1024;

    /// <summary>
    /// Set by a transaction that may write, for its first read. If others are queueing to change any of the rows, it joins them.
    /// It names no rows itself.
    /// </summary>
    public TurnRequest? Turn { get; init; }

    public static Format<GetRequest> Format { get; } = new(FieldLayout.Array, (ref codec, request) => new(
        codec.Field(request.At, ReadPoint.Format),
        codec.Field(request.Table, ValueFormats.TableRef),
        codec.List(request.Keys, MaxKeys, ValueFormats.Bytes))
    {
        Turn = codec.HasMore(request.Turn is not null) ? codec.Optional(request.Turn, TurnRequest.Format) : null,
    });
}

/// <summary>
/// One row for each of the first keys, in their order. The reply ends with the row that takes it past
/// <see cref="ScanRequest.MaxPageBytes"/>; ask for the rest at the stamp's version.
/// </summary>
internal readonly record struct GetReply(ReplyStamp Stamp, StoredRow[] Rows) : IWireMessage<GetReply>
{
    /// <summary>Whether the transaction now has a turn, which it should give up if it does not commit.</summary>
    public bool HasTurn { get; init; }

    public static Format<GetReply> Format { get; } = new(FieldLayout.Array, (ref codec, reply) => new(
        codec.Field(reply.Stamp, ReplyStamp.Format), codec.List(reply.Rows, GetRequest.MaxKeys, StoredRow.Format))
    {
        HasTurn = codec.HasMore(reply.HasTurn) && codec.Boolean(reply.HasTurn),
    });
}

/// <summary>A row's encoded value and the version that wrote it. The default stands for a missing row.</summary>
internal readonly record struct StoredRow(long Version, ReadOnlyMemory<byte> Value) : IWireMessage<StoredRow>
{
    public bool Exists => Version > 0;

    public static Format<StoredRow> Format { get; } = new(FieldLayout.Array, (ref codec, row) => new(
        codec.Int64(row.Version), codec.Bytes(row.Value)));
}
