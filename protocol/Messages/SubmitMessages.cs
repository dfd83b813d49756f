using System.Buffers;
using MessagePack;

namespace ClusterDb.Protocol.Messages;

/// <summary>One command of an <see cref="EncodedCommit"/>. It is logged as it is, so its memory must never change.</summary>
internal readonly record struct SubmitRequest(ReadOnlyMemory<byte> Command) : IWireMessage<SubmitRequest>
{
    private const int TraceParentLength = 55;

    /// <summary>The W3C <c>traceparent</c> of the sender's span. Without one, the field is left off the wire.</summary>
    public string? TraceParent { get; init; }

    /// <summary>Set by the node that has checked who is calling. It never travels.</summary>
    public Author? Author { get; init; }

    public static SubmitRequest Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(1);
        var request = new SubmitRequest(ReadCommand(ref reader));
        return extra > 0 && reader.NextMessagePackType == MessagePackType.String
            ? reader.Finish(extra - 1, request with { TraceParent = ReadTraceParent(ref reader) })
            : reader.Finish(extra, request);
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(TraceParent is null ? 1 : 2);
        writer.Write(Command.Span);
        if (TraceParent is not null)
        {
            writer.Write(TraceParent);
        }
    }

    // Not a copy: the message is little more than its command, and nobody reuses the memory of a request.
    private static ReadOnlyMemory<byte> ReadCommand(ref MessagePackReader reader)
    {
        var bytes = reader.ReadBytes() ?? throw new MalformedDataException("Bytes are missing.");
        return bytes.IsSingleSegment ? bytes.First : bytes.ToArray();
    }

    // It is passed on to the leader, so it must be bounded. One that is not valid is no reason to refuse a commit.
    private static string? ReadTraceParent(ref MessagePackReader reader) =>
        reader.ReadText() is { Length: TraceParentLength } text ? text : null;
}

/// <summary>The outcome, and whom the node takes for the leader.</summary>
internal readonly record struct SubmitReply(Outcome Outcome, int? LeaderId) : IWireMessage<SubmitReply>
{
    public static SubmitReply Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(2);
        return reader.Finish(extra, new SubmitReply(Outcome.Read(ref reader), reader.ReadOptionalInt32()));
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(2);
        Outcome.Write(ref writer);
        writer.WriteOptional(LeaderId);
    }
}
