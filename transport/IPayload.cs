using System.Buffers;

namespace ClusterDb.Transport;

/// <summary>The body of a request or reply, serialized straight into a connection's send buffer.</summary>
internal interface IPayload
{
    /// <summary>
    /// How much longer than its timeout a request may wait, while its connection gets answers to large calls. It is then in a
    /// queue that moves, and sending it again would only make the queue longer.
    /// </summary>
    TimeSpan SpareTime => TimeSpan.Zero;

    /// <summary>Called at most once for each call, under a lock, and never after the call has completed.</summary>
    void WriteTo(IBufferWriter<byte> output);
}

/// <summary>A body that is already serialized.</summary>
internal sealed class BytesPayload(ReadOnlyMemory<byte> bytes) : IPayload
{
    public static BytesPayload Empty { get; } = new(ReadOnlyMemory<byte>.Empty);

    public void WriteTo(IBufferWriter<byte> output)
    {
        bytes.Span.CopyTo(output.GetSpan(bytes.Length));
        output.Advance(bytes.Length);
    }
}
