using System.Buffers;
using MessagePack;

namespace ClusterDb.Replication.Messages;

/// <summary>The field types that MessagePack's reader and writer lack.</summary>
internal static class Fields
{
    public static void WriteGuid(this ref MessagePackWriter writer, Guid value) => writer.Write(value.ToByteArray());

    public static Guid ReadGuid(this ref MessagePackReader reader) => new(reader.ReadMemory().Span);

    public static string ReadText(this ref MessagePackReader reader) => reader.ReadString() ?? "";

    /// <summary>Points into the message rather than copying it.</summary>
    public static ReadOnlyMemory<byte> ReadMemory(this ref MessagePackReader reader) =>
        reader.ReadBytes() is not { } bytes ? default : bytes.IsSingleSegment ? bytes.First : bytes.ToArray();

    /// <summary>Wraps a message as one value, so that it too can grow.</summary>
    public static void WriteNested(this ref MessagePackWriter writer, Message? message) => writer.Write(message?.ToArray());

    public static T? ReadOptional<T>(this ref MessagePackReader reader, ReadMessage<T> read)
        where T : Message => reader.TryReadNil() ? null : reader.ReadNested(read);

    /// <summary>Reads a message that was appended to another after release 0.1.0, or null if it is not there.</summary>
    public static T? ReadAppended<T>(this ref MessagePackReader reader, ReadMessage<T> read)
        where T : Message =>
        reader.End || reader.TryReadNil() || reader.NextMessagePackType != MessagePackType.Binary
            ? null
            : reader.ReadNested(read);

    /// <summary>Leaves out the nulls at the end.</summary>
    public static void WriteAppended(this ref MessagePackWriter writer, params ReadOnlySpan<Message?> messages)
    {
        while (messages is [.. var rest, null])
        {
            messages = rest;
        }

        foreach (var message in messages)
        {
            writer.WriteNested(message);
        }
    }

    public static T ReadNested<T>(this ref MessagePackReader reader, ReadMessage<T> read) =>
        Message.Parse(reader.ReadMemory(), read);

    public static void WriteList(this ref MessagePackWriter writer, IReadOnlyCollection<Message> items)
    {
        writer.WriteArrayHeader(items.Count);
        foreach (var item in items)
        {
            writer.WriteNested(item);
        }
    }

    /// <summary>Grows with the items that are really there, whatever count is announced.</summary>
    public static List<T> ReadList<T>(this ref MessagePackReader reader, ReadMessage<T> read)
    {
        var items = new List<T>();
        for (var count = reader.ReadArrayHeader(); count > 0; count--)
        {
            items.Add(reader.ReadNested(read));
        }

        return items;
    }
}
