using MessagePack;

namespace ClusterDb.Model;

/// <summary>One command of an <see cref="EncodedCommit"/>. It is logged as it is, so its memory must never change.</summary>
internal readonly record struct SubmitRequest(ReadOnlyMemory<byte> Command) : IWireMessage<SubmitRequest>
{
    /// <summary>Set by the node that has checked who is calling. It never travels.</summary>
    public Author? Author { get; init; }

    public static SubmitRequest Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(1);
        return reader.Finish(extra, new SubmitRequest(reader.ReadBlob()));
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(1);
        writer.Write(Command.Span);
    }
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
