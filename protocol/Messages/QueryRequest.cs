using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

/// <summary>One column of an order, by its place in the schema.</summary>
internal readonly record struct OrderTerm(int Column, bool Descending);

/// <summary>
/// How the SDK of release 0.1.0 asks for one page of a query. Later ones send a <see cref="SelectRequest"/>. The filter stays as
/// that SDK encoded it, until the node reads it as a condition on the table.
/// </summary>
internal sealed record QueryRequest(ReadPoint At, TableRef Table, ReadOnlyMemory<byte> Filter, OrderTerm[] Order)
    : IWireMessage<QueryRequest>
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

    private static Format<OrderTerm> TermFormat { get; } = new(FieldLayout.Single, (ref codec, term) =>
        codec.Int32(term.Descending ? ~term.Column : term.Column) is var column && column < 0
            ? new(~column, Descending: true)
            : new(column, Descending: false));

    public static Format<QueryRequest> Format { get; } = new(FieldLayout.Array, (ref codec, request) => new(
        codec.Field(request?.At, ReadPoint.Format),
        codec.Field(request?.Table, ValueFormats.TableRef),
        codec.Bytes(request?.Filter),
        codec.List(request?.Order, QueryLimits.MaxOrderColumns, TermFormat))
    {
        Plan = codec.Optional(request?.Plan, QueryPlan.Format),
        Wanted = codec.Int64(request?.Wanted),
        PageRows = codec.Int32(request?.PageRows),
        PageKeys = codec.Int32(request?.PageKeys),
        Window = codec.Field(request?.Window, ValueFormats.Range),
        Guarded = codec.Boolean(request?.Guarded),
        Cautious = codec.Boolean(request?.Cautious),
        Explain = codec.Boolean(request?.Explain),
    });
}
