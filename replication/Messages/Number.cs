using ClusterDb.Codec;

namespace ClusterDb.Replication.Messages;

/// <summary>A message that is one index or term.</summary>
internal sealed record Number(long Value) : IPeerMessage<Number>
{
    public static Format<Number> Format { get; } = new(FieldLayout.Bare, (ref codec, number) => new(codec.Int64(number?.Value)));
}
