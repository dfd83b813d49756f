using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

/// <summary>Asks for a row's versions, newest first.</summary>
/// <param name="Table">The table.</param>
/// <param name="Key">The row.</param>
/// <param name="Before">The last version of the page before, or 0 to start.</param>
internal readonly record struct RowHistoryRequest(TableRef Table, ReadOnlyMemory<byte> Key, long Before)
    : IWireMessage<RowHistoryRequest>
{
    public static Format<RowHistoryRequest> Format { get; } = new(FieldLayout.Array, (ref codec, request) => new(
        codec.Field(request.Table, ValueFormats.TableRef), codec.Bytes(request.Key), codec.Int64(request.Before)));
}

/// <param name="Versions">Without their keys.</param>
/// <param name="Before">What to ask for next, or 0 at the end.</param>
internal readonly record struct RowHistoryReply(ChangePage Versions, long Before) : IWireMessage<RowHistoryReply>
{
    public static Format<RowHistoryReply> Format { get; } = new(FieldLayout.Array, (ref codec, reply) => new(
        new(codec.Bytes(reply.Versions.Bytes)), codec.Int64(reply.Before)));
}

/// <summary>Asks which version was the newest at a time.</summary>
internal readonly record struct TimeRequest(long UtcTicks) : IWireMessage<TimeRequest>
{
    public static Format<TimeRequest> Format { get; } = new(
        FieldLayout.Array,
        (ref codec, request) => new(codec.Int64(request.UtcTicks)),
        afterRead: request => (ulong)request.UtcTicks <= (ulong)DateTime.MaxValue.Ticks
            ? request
            : throw new MalformedDataException("The time is out of range."));
}
