using System.Buffers;
using MessagePack;

namespace ClusterDb.Replication.Messages;

internal delegate T ReadMessage<T>(ref MessagePackReader reader);

/// <summary>
/// A run of MessagePack values. Readers ignore what follows the values that they know, so a later release can add more.
/// </summary>
internal abstract record Message : IPayload
{
    /// <exception cref="InvalidDataException">The bytes are not such a message.</exception>
    public static T Parse<T>(ReadOnlyMemory<byte> bytes, ReadMessage<T> read)
    {
        try
        {
            var reader = new MessagePackReader(bytes);
            return read(ref reader);
        }
        catch (Exception error) when (
            error is MessagePackSerializationException or EndOfStreamException or OverflowException or ArgumentException)
        {
            throw new InvalidDataException($"A {typeof(T).Name} is malformed.", error);
        }
    }

    public abstract void Write(ref MessagePackWriter writer);

    public void WriteTo(IBufferWriter<byte> output)
    {
        var writer = new MessagePackWriter(output);
        Write(ref writer);
        writer.Flush();
    }

    public byte[] ToArray()
    {
        var buffer = new ArrayBufferWriter<byte>();
        WriteTo(buffer);
        return buffer.WrittenSpan.ToArray();
    }
}
