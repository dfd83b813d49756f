using ClusterDb.Codec;

namespace ClusterDb.Protocol.Serialization;

/// <summary>
/// A message to which a later release may add fields at the end. Decode it through <see cref="Wire"/>.
/// What is decoded owns its memory, so the input may be reused at once. Only a <see cref="SubmitRequest"/> points into its input.
/// </summary>
internal interface IWireMessage<TSelf>
    where TSelf : IWireMessage<TSelf>
{
    static abstract Format<TSelf> Format { get; }
}
