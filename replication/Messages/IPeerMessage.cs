using System.Buffers;
using ClusterDb.Codec;

namespace ClusterDb.Replication.Messages;

/// <summary>A request or reply between nodes. Its format has the <see cref="FieldLayout.Bare"/> layout.</summary>
internal interface IPeerMessage<TSelf> : IPayload
    where TSelf : IPeerMessage<TSelf>
{
    static abstract Format<TSelf> Format { get; }

    void IPayload.WriteTo(IBufferWriter<byte> output) => TSelf.Format.Encode(output, (TSelf)this);
}
