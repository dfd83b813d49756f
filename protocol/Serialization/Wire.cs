using System.Buffers;
using ClusterDb.Codec;

namespace ClusterDb.Protocol.Serialization;

/// <summary>Encodes and decodes messages. Bad input of any sort throws <see cref="MalformedDataException"/>.</summary>
internal static class Wire
{
    public static void Encode<T>(IBufferWriter<byte> output, in T message)
        where T : IWireMessage<T> => T.Format.Encode(output, message);

    public static ReadOnlyMemory<byte> Encode<T>(in T message)
        where T : IWireMessage<T>
    {
        var output = new ByteWriter();
        Encode(output, message);
        return output.Memory;
    }

    public static T Decode<T>(ReadOnlyMemory<byte> input)
        where T : IWireMessage<T> => Decode<T>(new ReadOnlySequence<byte>(input));

    public static T Decode<T>(in ReadOnlySequence<byte> input)
        where T : IWireMessage<T> => Decode(T.Format, input, refusesUnknownFields: false);

    /// <summary>Decodes the body of a command. Replicas would diverge if one skipped a field that another obeyed.</summary>
    public static T DecodeExactly<T>(ReadOnlyMemory<byte> input)
        where T : IWireMessage<T> => DecodeExactly(T.Format, input);

    /// <summary>The same, by the format that an older cluster version has for the command.</summary>
    public static T DecodeExactly<T>(Format<T> format, ReadOnlyMemory<byte> input) =>
        Decode(format, new ReadOnlySequence<byte>(input), refusesUnknownFields: true);

    private static T Decode<T>(Format<T> format, in ReadOnlySequence<byte> input, bool refusesUnknownFields)
    {
        try
        {
            return format.Decode(input, refusesUnknownFields);
        }
        catch (Exception error) when (error is InvalidDataException or ClusterDbException)
        {
            throw new MalformedDataException(error.Message, error);
        }
    }
}
