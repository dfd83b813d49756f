using MessagePack;

namespace ClusterDb.Protocol.Serialization;

/// <summary>
/// A MessagePack array, to which a later release may add fields at the end. Decode it through <see cref="Wire"/>.
/// What is decoded owns its memory, so the input may be reused at once.
/// </summary>
internal interface IWireMessage<TSelf>
    where TSelf : IWireMessage<TSelf>
{
    static abstract TSelf Read(ref MessagePackReader reader);

    void Write(ref MessagePackWriter writer);
}
