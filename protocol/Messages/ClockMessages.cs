using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

/// <summary>What the clocks of a quorum say. One wrong clock cannot put the true time outside the two.</summary>
/// <param name="Earliest">A quorum agrees that this time has come.</param>
/// <param name="Latest">A quorum agrees that no later time has.</param>
internal readonly record struct AgreedTime(long Earliest, long Latest) : IWireMessage<AgreedTime>
{
    public static Format<AgreedTime> Format { get; } = new(FieldLayout.Array, (ref codec, time) => new(
        codec.Int64(time.Earliest), codec.Int64(time.Latest)));
}

/// <summary>Asks a peer for its clock, and which of some leases have run out by its own reckoning.</summary>
internal sealed record ClockRequest(Lease[] Leases) : IWireMessage<ClockRequest>
{
    public const int MaxLeases = 256;

    public static Format<ClockRequest> Format { get; } = new(FieldLayout.Array, (ref codec, request) => new(
        codec.List(request?.Leases, MaxLeases, Lease.Format)));
}

/// <param name="UtcTicks">The peer's clock.</param>
/// <param name="RunOut">The places in the request of the leases that have run out.</param>
internal sealed record ClockReply(long UtcTicks, int[] RunOut) : IWireMessage<ClockReply>
{
    public static Format<ClockReply> Format { get; } = new(FieldLayout.Array, (ref codec, reply) => new(
        codec.Int64(reply?.UtcTicks), codec.List(reply?.RunOut, ClockRequest.MaxLeases, ValueFormats.Int32)));
}
