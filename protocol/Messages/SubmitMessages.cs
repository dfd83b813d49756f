using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

/// <summary>One command of an <see cref="EncodedCommit"/>. It is logged as it is, so its memory must never change.</summary>
internal readonly record struct SubmitRequest(ReadOnlyMemory<byte> Command) : IWireMessage<SubmitRequest>
{
    private const int TraceParentLength = 55;

    /// <summary>The W3C <c>traceparent</c> of the sender's span. Without one, the field is left off the wire.</summary>
    public string? TraceParent { get; init; }

    /// <summary>The <see cref="TurnRequest.Ticket"/> whose turn ends with this commit, or 0.</summary>
    public long Ticket { get; init; }

    /// <summary>Whether to refuse it as a conflict, unlogged, if it changes a row on which another has the turn.</summary>
    public bool GivesWay { get; init; }

    /// <summary>Set by the node that has checked who is calling. It never travels.</summary>
    public Author? Author { get; init; }

    // The command is not copied: the message is little more than that, and nobody reuses the memory of a request.
    public static Format<SubmitRequest> Format { get; } = new(FieldLayout.Array, (ref codec, request) => new(
        codec.SharedBytes(request.Command))
    {
        // It is passed on to the leader, so it must be bounded. One that is not valid is no reason to refuse a commit.
        TraceParent = codec.AppendedText(request.TraceParent ?? (request.Ticket == 0 ? null : ""))
            is { Length: TraceParentLength } text ? text : null,
        Ticket = codec.HasMore(request.Ticket != 0) ? codec.Int64(request.Ticket) : 0,
        GivesWay = codec.HasMore(request.GivesWay) && codec.Boolean(request.GivesWay),
    });
}

/// <summary>The outcome, and whom the node takes for the leader.</summary>
internal readonly record struct SubmitReply(Outcome Outcome, int? LeaderId) : IWireMessage<SubmitReply>
{
    public static Format<SubmitReply> Format { get; } = new(FieldLayout.Array, (ref codec, reply) => new(
        codec.Field(reply.Outcome, Outcome.Format), codec.OptionalInt32(reply.LeaderId)));
}
