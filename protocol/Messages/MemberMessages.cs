using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

/// <param name="NodeId">The member.</param>
/// <param name="Remove">Whether it is to leave. If so, the rest is ignored.</param>
/// <param name="QRank">Its new rank, <see cref="NoVotes"/>, or 0 to keep the old.</param>
/// <param name="Address">Its new address, or empty to keep the old.</param>
internal readonly record struct MemberRequest(int NodeId, bool Remove, int QRank = 0, string Address = "")
    : IWireMessage<MemberRequest>
{
    /// <summary>Makes it a read replica.</summary>
    public const int NoVotes = -1;

    public static Format<MemberRequest> Format { get; } = new(FieldLayout.Array, (ref codec, request) => new(
        codec.Int32(request.NodeId), codec.Boolean(request.Remove), codec.Int32(request.QRank), codec.Text(request.Address)));
}

internal readonly record struct MemberReply(bool IsComplete) : IWireMessage<MemberReply>
{
    public static Format<MemberReply> Format { get; } = new(FieldLayout.Array, (ref codec, reply) => new(
        codec.Boolean(reply.IsComplete)));
}
