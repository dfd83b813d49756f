using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

/// <summary>Reads up to <see cref="MaxKeys"/> rows by key.</summary>
internal readonly record struct GetRequest(ReadPoint At, TableRef Table, ReadOnlyMemory<byte>[] Keys) : IWireMessage<GetRequest>
{
    public const int MaxKeys = 1024;

    public static Format<GetRequest> Format { get; } = new(FieldLayout.Array, (ref codec, request) => new(
        codec.Field(request.At, ReadPoint.Format),
        codec.Field(request.Table, ValueFormats.TableRef),
        codec.List(request.Keys, MaxKeys, ValueFormats.Bytes)));
}

/// <summary>
/// One row for each of the first keys, in their order. The reply ends with the row that takes it past
/// <see cref="ScanRequest.MaxPageBytes"/>; ask for the rest at the stamp's version.
/// </summary>
internal readonly record struct GetReply(ReplyStamp Stamp, StoredRow[] Rows) : IWireMessage<GetReply>
{
    public static Format<GetReply> Format { get; } = new(FieldLayout.Array, (ref codec, reply) => new(
        codec.Field(reply.Stamp, ReplyStamp.Format), codec.List(reply.Rows, GetRequest.MaxKeys, StoredRow.Format)));
}

/// <summary>A row's encoded value and the version that wrote it. The default stands for a missing row.</summary>
internal readonly record struct StoredRow(long Version, ReadOnlyMemory<byte> Value) : IWireMessage<StoredRow>
{
    public bool Exists => Version > 0;

    public static Format<StoredRow> Format { get; } = new(FieldLayout.Array, (ref codec, row) => new(
        codec.Int64(row.Version), codec.Bytes(row.Value)));
}
