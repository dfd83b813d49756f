using MessagePack;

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

    /// <summary>Whether the pass ends because the plan's patience did.</summary>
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

    public static QueryReply Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(11);
        return reader.Finish(extra, new QueryReply(ReplyStamp.Read(ref reader), new(reader.ReadBlob()))
        {
            Rest = QueryPlan.Read(ref reader),
            InOrder = reader.ReadBoolean(),
            Frontier = reader.ReadBlob(),
            GaveUp = reader.ReadBoolean(),
            Walked = reader.ReadList(IndexRanges.MaxPerPlan, IndexRanges.Read),
            Fetched = new(reader.ReadBlob()),
            RowsExamined = reader.ReadInt64(),
            IndexEntriesExamined = reader.ReadInt64(),
            Steps = reader.ReadText(),
        });
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(11);
        Stamp.Write(ref writer);
        writer.Write(Rows.Bytes.Span);
        QueryPlan.Write(ref writer, Rest);
        writer.Write(InOrder);
        writer.Write(Frontier.Span);
        writer.Write(GaveUp);
        IndexRanges.WriteAll(ref writer, Walked);
        writer.Write(Fetched.Bytes.Span);
        writer.Write(RowsExamined);
        writer.Write(IndexEntriesExamined);
        writer.Write(Steps);
    }
}
