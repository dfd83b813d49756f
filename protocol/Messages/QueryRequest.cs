using MessagePack;

namespace ClusterDb.Protocol.Messages;

/// <summary>Asks for one page of a query.</summary>
internal sealed record QueryRequest(ReadPoint At, TableRef Table, Filter Filter, OrderTerm[] Order) : IWireMessage<QueryRequest>
{
    /// <summary>The node's own bound on the keys that one page walks.</summary>
    public const int MaxPageKeys = 100_000;

    /// <summary>What the page before left to do, or null to begin a pass.</summary>
    public QueryPlan? Plan { get; init; }

    /// <summary>How many more rows the caller wants from this pass.</summary>
    public long Wanted { get; init; } = long.MaxValue;

    /// <summary>Ends a page whose rows come in order.</summary>
    public int PageRows { get; init; } = int.MaxValue;

    public int PageKeys { get; init; } = MaxPageKeys;

    /// <summary>
    /// The sort keys of the rows that are still of use. The others were returned before, or are known to come too late.
    /// </summary>
    public KeyRange Window { get; init; }

    /// <summary>
    /// Whether the ranges read will have to stay unchanged. Then the narrowest plan wins, and the reply names them.
    /// </summary>
    public bool Guarded { get; init; }

    /// <summary>Whether a plan has been given up, so that the next must not count on meeting its rows early.</summary>
    public bool Cautious { get; init; }

    public bool Explain { get; init; }

    public static QueryRequest Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(12);
        var (at, table, filter) =
            (ReadPoint.Read(ref reader), reader.ReadTableRef(), FilterEncoding.Decode(reader.ReadBlob().Span));
        return reader.Finish(extra, new QueryRequest(at, table, filter, reader.ReadList(QueryLimits.MaxOrderColumns, ReadTerm))
        {
            Plan = QueryPlan.Read(ref reader),
            Wanted = reader.ReadInt64(),
            PageRows = reader.ReadInt32(),
            PageKeys = reader.ReadInt32(),
            Window = reader.ReadRange(),
            Guarded = reader.ReadBoolean(),
            Cautious = reader.ReadBoolean(),
            Explain = reader.ReadBoolean(),
        });
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(12);
        writer.Write(At.Value);
        writer.WriteTableRef(Table);
        writer.Write(FilterEncoding.Encode(Filter));
        writer.WriteArrayHeader(Order.Length);
        foreach (var (column, descending) in Order)
        {
            writer.Write(descending ? ~column : column);
        }

        QueryPlan.Write(ref writer, Plan);
        writer.Write(Wanted);
        writer.Write(PageRows);
        writer.Write(PageKeys);
        writer.WriteRange(Window);
        writer.Write(Guarded);
        writer.Write(Cautious);
        writer.Write(Explain);
    }

    private static OrderTerm ReadTerm(ref MessagePackReader reader) =>
        reader.ReadInt32() is var column && column < 0 ? new(~column, Descending: true) : new(column, Descending: false);
}
