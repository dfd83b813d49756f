using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

/// <summary>What a node tells a client that has just connected.</summary>
/// <param name="ClusterId">Empty until the cluster has formed. Versions and table ids mean nothing in another cluster.</param>
/// <param name="NodeId">The node that answered.</param>
/// <param name="Version">The newest version that it has applied.</param>
/// <param name="Limits">What it admits.</param>
/// <param name="History">
/// How long a version stays usable once a newer one exists. A client should not base a commit on a version that it
/// learned a good part of this ago: if the first copy is lost, the second may be too old to be decided.
/// </param>
internal sealed record ClientWelcome(Guid ClusterId, int NodeId, long Version, DataLimits Limits, TimeSpan History)
    : IWireMessage<ClientWelcome>
{
    public static Format<ClientWelcome> Format { get; } = new(FieldLayout.Array, (ref codec, welcome) => new(
        codec.Guid(welcome?.ClusterId),
        codec.Int32(welcome?.NodeId),
        codec.Int64(welcome?.Version),
        LimitFields(ref codec, welcome?.Limits ?? DataLimits.Default),
        new TimeSpan(codec.Int64(welcome?.History.Ticks))));

    private static DataLimits LimitFields(ref FieldCodec codec, DataLimits limits) => new()
    {
        MaxKeyBytes = codec.Int32(limits.MaxKeyBytes),
        MaxRowBytes = codec.Int32(limits.MaxRowBytes),
        MaxTransactionBytes = codec.Int32(limits.MaxTransactionBytes),
    };
}
