using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

internal readonly record struct VersionRequest(ReadPoint At) : IWireMessage<VersionRequest>
{
    public static Format<VersionRequest> Format { get; } = new(FieldLayout.Array, (ref codec, request) => new(
        codec.Field(request.At, ReadPoint.Format)));
}

/// <summary>Comes with the reply to every read.</summary>
/// <param name="Version">The version that was read.</param>
/// <param name="LeaderId">Whom the node takes for the leader: a hint on where to send commits.</param>
internal readonly record struct ReplyStamp(long Version, int? LeaderId) : IWireMessage<ReplyStamp>
{
    public static Format<ReplyStamp> Format { get; } = new(FieldLayout.Array, (ref codec, stamp) => new(
        codec.Int64(stamp.Version), codec.OptionalInt32(stamp.LeaderId)));
}
