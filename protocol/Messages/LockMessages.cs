using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

/// <summary>Waits for a while until a ticket is the first in the line for a lock.</summary>
internal sealed record AwaitLockRequest(string Name, long Ticket, TimeSpan Wait) : IWireMessage<AwaitLockRequest>
{
    public static Format<AwaitLockRequest> Format { get; } = new(FieldLayout.Array, (ref codec, request) => new(
        codec.Text(request?.Name), codec.Int64(request?.Ticket), codec.Field(request?.Wait ?? default, ValueFormats.Wait)));
}

/// <summary>The numbers are sent, and never change.</summary>
internal enum TicketState
{
    Waits = 0,
    Holds = 1,
    Gone = 2,
}

/// <summary>Where a ticket stood at some time since the request. Only a renewal tells for how long that lasts.</summary>
internal readonly record struct AwaitLockReply(TicketState State, long Version) : IWireMessage<AwaitLockReply>
{
    public static Format<AwaitLockReply> Format { get; } = new(FieldLayout.Array, (ref codec, reply) => new(
        (TicketState)codec.Int32((int)reply.State), codec.Int64(reply.Version)));
}
