using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

/// <summary>One page of a query: the matches among the rows that it examined, in the query's order. There may be none.</summary>
internal sealed record QueryReply(ReplyStamp Stamp, RowPage Rows) : IWireMessage<QueryReply>
{
    /// <summary>What is left of the pass, or null at its end.</summary>
    public QueryPlan? Rest { get; init; }

    /// <summary>Whether all pages of the pass follow each other in order. Otherwise the SDK merges them.</summary>
    public bool InOrder { get; init; }

    /// <summary>No later page of the pass has a row before this sort key.</summary>
    public ReadOnlyMemory<byte> Frontier { get; init; }

    /// <summary>Whether the pass ends because the plan's key budget is spent.</summary>
    public bool GaveUp { get; init; }

    /// <summary>For a guarded request, the ranges that this page walked.</summary>
    public IndexRanges[] Walked { get; init; } = [];

    /// <summary>
    /// For a guarded request, the keys of the rows fetched through an index, whose ranges guard only its own columns.
    /// </summary>
    public RowPage Fetched { get; init; }

    public long RowsExamined { get; init; }

    public long IndexEntriesExamined { get; init; }

    /// <summary>The plan in words, a step to a line, if this page made one and was asked to explain.</summary>
    public string Steps { get; init; } = "";

    public static Format<QueryReply> Format { get; } = new(FieldLayout.Array, (ref codec, reply) => new(
        codec.Field(reply?.Stamp, ReplyStamp.Format), new(codec.Bytes(reply?.Rows.Bytes)))
    {
        Rest = codec.Optional(reply?.Rest, QueryPlan.Format),
        InOrder = codec.Boolean(reply?.InOrder),
        Frontier = codec.Bytes(reply?.Frontier),
        GaveUp = codec.Boolean(reply?.GaveUp),
        Walked = codec.List(reply?.Walked, IndexRanges.MaxPerPlan, IndexRanges.Format),
        Fetched = new(codec.Bytes(reply?.Fetched.Bytes)),
        RowsExamined = codec.Int64(reply?.RowsExamined),
        IndexEntriesExamined = codec.Int64(reply?.IndexEntriesExamined),
        Steps = codec.Text(reply?.Steps),
    });
}
