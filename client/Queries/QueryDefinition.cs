using System.Collections.Immutable;

namespace ClusterDb.Client.Queries;

/// <summary>A query as it was written. It meets the table's columns only when it runs, since they may change meanwhile.</summary>
/// <param name="Table">The table.</param>
/// <param name="Begin">Gives the transaction to read in.</param>
/// <param name="MayRestart">Whether each run is its own transaction, and so can begin again until it has shown a row.</param>
internal sealed record QueryDefinition<T>(TableHandle<T> Table, Func<ReadTransaction> Begin, bool MayRestart)
    where T : class
{
    public long? Limit { get; init; }

    /// <summary>How much memory the rows that wait to be sorted may take.</summary>
    public long SortBytes { get; init; } = 32 * 1024 * 1024;

    public int PageKeys { get; init; } = QueryRequest.MaxPageKeys;

    private ImmutableArray<Func<RowMapper<T>, Filter>> Filters { get; init; } = [];

    private ImmutableArray<Func<RowMapper<T>, List<OrderTerm>>> Orders { get; init; } = [];

    public QueryDefinition<T> Where(Func<RowMapper<T>, Filter> filter) => Unlimited() with { Filters = Filters.Add(filter) };

    public QueryDefinition<T> OrderBy(Func<RowMapper<T>, List<OrderTerm>> terms, bool isFirst) => isFirst == Orders.IsEmpty
        ? Unlimited() with { Orders = Orders.Add(terms) }
        : throw new InvalidOperationException("An order is one OrderBy, and then ThenBy for each further column.");

    /// <summary>The request from which those for the pages are made.</summary>
    public QueryRequest Bind(RowMapper<T> mapper) => new(
        default,
        mapper.Table.Ref,
        QueryLimits.Check(Filter.And(Filters.Select(filter => filter(mapper)))),
        [.. Orders.SelectMany(terms => terms(mapper))])
    {
        PageKeys = PageKeys,
    };

    private QueryDefinition<T> Unlimited() =>
        Limit is null
            ? this
            : throw new InvalidOperationException("Take must come after the conditions and the order of a query.");
}
