using System.Buffers;
using MessagePack;

namespace ClusterDb.Codec;

/// <summary>
/// Passes each field of a message to the codec, in wire order, and builds a message from what the codec returns.
/// </summary>
/// <param name="codec">Reads, writes or counts the fields.</param>
/// <param name="message">The message to write. Null or default when reading, and when counting the required fields.</param>
internal delegate T FieldList<T>(ref FieldCodec codec, T? message);

/// <summary>
/// The encoding of one type, from a single list of its fields that serves for reading, writing and counting them.
/// </summary>
/// <remarks>
/// MessagePack's own serializer cannot do this job: it fills in missing fields and skips unknown ones where a command must be
/// refused, has no limit for each list, always writes trailing fields, and has no <see cref="FieldLayout.Bare"/> layout.
/// </remarks>
internal sealed class Format<T>
{
    private readonly bool _hasAppendedFields;

    /// <param name="layout">What surrounds the fields.</param>
    /// <param name="fields">The fields.</param>
    /// <param name="afterRead">Checks or adjusts a message that has been read, before unknown fields are skipped.</param>
    public Format(FieldLayout layout, FieldList<T> fields, Func<T, T>? afterRead = null)
    {
        (Layout, Fields, AfterRead) = (layout, fields, afterRead);
        if (layout != FieldLayout.Single)
        {
            (RequiredFields, _, _hasAppendedFields) = FieldCodec.Count(fields, default);
        }
    }

    public FieldLayout Layout { get; }

    public FieldList<T> Fields { get; }

    public Func<T, T>? AfterRead { get; }

    /// <summary>How many fields every message has: those before the first <see cref="FieldCodec.HasMore"/>.</summary>
    public int RequiredFields { get; }

    public int FieldsToWrite(T message) => _hasAppendedFields ? FieldCodec.Count(Fields, message).Written : RequiredFields;

    public void Encode(IBufferWriter<byte> output, T message) => FieldCodec.Write(output, this, message);

    public byte[] Encode(T message)
    {
        var buffer = new ArrayBufferWriter<byte>();
        Encode(buffer, message);
        return buffer.WrittenSpan.ToArray();
    }

    /// <inheritdoc cref="Decode(in ReadOnlySequence{byte}, bool)"/>
    public T Decode(ReadOnlyMemory<byte> input) => Decode(new ReadOnlySequence<byte>(input), refusesUnknownFields: false);

    /// <exception cref="InvalidDataException">The bytes are not such a message.</exception>
    public T Decode(in ReadOnlySequence<byte> input, bool refusesUnknownFields)
    {
        try
        {
            return FieldCodec.Read(input, this, refusesUnknownFields);
        }
        catch (Exception error) when (
            error is MessagePackSerializationException or EndOfStreamException or OverflowException or ArgumentException)
        {
            // A length of 2 GiB or more reaches MessagePack's callees as a negative argument. Its own words stay out of
            // the message, which may become part of replicated state.
            throw new InvalidDataException(
                Layout == FieldLayout.Bare ? $"A {typeof(T).Name} is malformed." : "The message is badly encoded.", error);
        }
    }
}
