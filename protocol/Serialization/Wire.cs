using System.Buffers;
using MessagePack;

namespace ClusterDb.Protocol.Serialization;

/// <summary>Encodes and decodes messages. Bad input of any sort throws <see cref="MalformedDataException"/>.</summary>
internal static class Wire
{
    // Decoding is synchronous, and the readers of schemas and grants serve both commands and replies.
    [ThreadStatic]
    private static bool _refusesExtraFields;

    public delegate T ItemReader<out T>(ref MessagePackReader reader);

    public static void Encode<T>(IBufferWriter<byte> output, in T message)
        where T : IWireMessage<T>
    {
        var writer = new MessagePackWriter(output);
        message.Write(ref writer);
        writer.Flush();
    }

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
        where T : IWireMessage<T>
    {
        try
        {
            var reader = new MessagePackReader(input);
            var message = T.Read(ref reader);
            return reader.End ? message : throw new MalformedDataException("There are bytes after the end of the message.");
        }
        catch (Exception error) when (error is MessagePackSerializationException or EndOfStreamException
            or OverflowException or ArgumentException)
        {
            // A length of 2 GiB or more reaches MessagePack's callees as a negative argument. Its own words stay out of
            // the message, which may become part of replicated state.
            throw new MalformedDataException("The message is badly encoded.", error);
        }
        catch (ClusterDbException error)
        {
            throw new MalformedDataException(error.Message, error);
        }
    }

    /// <summary>Decodes the body of a command. A field that one replica skipped and another obeyed would part them.</summary>
    public static T DecodeExactly<T>(ReadOnlyMemory<byte> input)
        where T : IWireMessage<T>
    {
        _refusesExtraFields = true;
        try
        {
            return Decode<T>(input);
        }
        finally
        {
            _refusesExtraFields = false;
        }
    }

    /// <summary>Starts a message, and returns how many fields it has beyond those that this release knows.</summary>
    public static int ReadFields(this ref MessagePackReader reader, int known) =>
        reader.ReadArrayHeader() is var count && count >= known
            ? count - known
            : throw new MalformedDataException("A message lacks fields.");

    public static T Finish<T>(this ref MessagePackReader reader, int extraFields, T message)
    {
        reader.SkipFields(extraFields);
        return message;
    }

    /// <summary>
    /// Skips without recursion, and checks each count: MessagePack's own Skip takes one of 2^31 or more as negative, and stops.
    /// </summary>
    public static void SkipFields(this ref MessagePackReader reader, long count)
    {
        if (count > 0 && _refusesExtraFields)
        {
            throw new MalformedDataException("The command has a field that its version does not have.");
        }

        for (; count > 0; count--)
        {
            switch (reader.NextMessagePackType)
            {
                case MessagePackType.Array:
                    count += (uint)reader.ReadArrayHeader();
                    break;
                case MessagePackType.Map:
                    count += 2L * (uint)reader.ReadMapHeader();
                    break;
                default:
                    reader.Skip();
                    break;
            }
        }
    }

    /// <summary>Reads an array. Its header is believed only as far as the input has a byte for each item.</summary>
    public static T[] ReadList<T>(this ref MessagePackReader reader, int maxCount, ItemReader<T> readItem)
    {
        var count = reader.ReadArrayHeader();
        var items = count <= maxCount ? new T[count] : throw new MalformedDataException($"A list has over {maxCount} items.");
        for (var i = 0; i < count; i++)
        {
            items[i] = readItem(ref reader);
        }

        return items;
    }

    public static string ReadText(this ref MessagePackReader reader)
    {
        var bytes = reader.ReadStringSequence() ?? throw new MalformedDataException("A string is missing.");
        return StrictText.Decode(bytes.IsSingleSegment ? bytes.FirstSpan : bytes.ToArray());
    }

    public static ReadOnlyMemory<byte> ReadBlob(this ref MessagePackReader reader) =>
        (reader.ReadBytes() ?? throw new MalformedDataException("Bytes are missing.")).ToArray();

    public static int? ReadOptionalInt32(this ref MessagePackReader reader) => reader.TryReadNil() ? null : reader.ReadInt32();

    public static void WriteOptional(this ref MessagePackWriter writer, int? value)
    {
        if (value is { } present)
        {
            writer.Write(present);
        }
        else
        {
            writer.WriteNil();
        }
    }

    public static TableRef ReadTableRef(this ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(2);
        return reader.Finish(extra, new TableRef(reader.ReadInt32(), reader.ReadInt32()));
    }

    public static void WriteTableRef(this ref MessagePackWriter writer, TableRef table)
    {
        writer.WriteArrayHeader(2);
        writer.Write(table.Id);
        writer.Write(table.SchemaVersion);
    }

    public static KeyRange ReadRange(this ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(2);
        return reader.Finish(extra, new KeyRange(reader.ReadBlob(), reader.ReadBlob()));
    }

    public static void WriteRange(this ref MessagePackWriter writer, KeyRange range)
    {
        writer.WriteArrayHeader(2);
        writer.Write(range.From.Span);
        writer.Write(range.To.Span);
    }
}
