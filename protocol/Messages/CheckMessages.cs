using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

/// <param name="Id">Names one verification, so that asking again finds the check that is under way.</param>
/// <param name="NodeId">The member to check. Any other node passes the request on.</param>
/// <param name="Version">The version to digest.</param>
/// <param name="Wait">How long the member may wait for the check to end before it answers.</param>
internal readonly record struct CheckRequest(Guid Id, int NodeId, long Version, TimeSpan Wait) : IWireMessage<CheckRequest>
{
    public static Format<CheckRequest> Format { get; } = new(
        FieldLayout.Array,
        (ref codec, request) => new(
            codec.Guid(request.Id),
            codec.Int32(request.NodeId),
            codec.Int64(request.Version),
            codec.Field(request.Wait, ValueFormats.Wait)),
        afterRead: request => request.Version >= 0 ? request : throw new MalformedDataException("A version is negative."));
}

/// <summary>The numbers travel.</summary>
internal enum CheckState
{
    Running = 0,
    Sound = 1,
    Damaged = 2,
    Unreachable = 3,
    Failed = 4,
}

/// <param name="State">How the check stands.</param>
/// <param name="Text">The digest of a sound replica, or else what went wrong.</param>
internal readonly record struct CheckReply(CheckState State, string Text = "") : IWireMessage<CheckReply>
{
    public static Format<CheckReply> Format { get; } = new(FieldLayout.Array, (ref codec, reply) => new(
        (CheckState)codec.Int32((int)reply.State), codec.Text(reply.Text)));
}
