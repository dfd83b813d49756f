using MessagePack;

namespace ClusterDb.Protocol.Serialization;

/// <summary>Fields that several administrative messages have.</summary>
internal static class AdminFields
{
    /// <summary>The longest that a node holds a request for want of news.</summary>
    public static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(5);

    public static Guid ReadId(this ref MessagePackReader reader) =>
        reader.ReadBlob() is { Length: 16 } id ? new Guid(id.Span) : throw new MalformedDataException("An id has 16 bytes.");

    public static TimeSpan ReadWait(this ref MessagePackReader reader) =>
        new(Math.Clamp(reader.ReadInt64(), 0, LongestWait.Ticks));
}
