using System.Collections.Immutable;

namespace ClusterDb.Client.Queries;

/// <summary>One operator of a query, under its name in LINQ.</summary>
internal sealed record QueryStep(string Name, Action<QueryBinder> Apply);

/// <summary>A query as it was written. It meets its tables' columns only when it runs, since they may change meanwhile.</summary>
/// <param name="Table">The table that it starts from.</param>
/// <param name="ReadPoint">What it reads outside a transaction.</param>
/// <param name="Transaction">Null if each run is a transaction by itself.</param>
internal sealed record QueryDefinition(TableHandle Table, ReadPoint ReadPoint, ReadTransaction? Transaction = null)
{
    public ImmutableArray<QueryStep> Steps { get; private init; } = [];

    /// <summary>Tests make it small, so that small tables take many pages.</summary>
    public int PageKeys { get; init; } = SelectRequest.MaxPageKeys;

    /// <summary>Is told how each run goes, while the query is being explained.</summary>
    public QueryTally? Tally { get; init; }

    /// <summary>Whether an order has begun that <c>ThenBy</c> can add to.</summary>
    public bool IsOrdering => Steps.LastOrDefault(step => step.Name != "Where")?.Name == "OrderBy";

    private ImmutableArray<TableHandle> Joined { get; init; } = [];

    public QueryDefinition Then(string name, Action<QueryBinder> apply) => this with { Steps = Steps.Add(new(name, apply)) };

    /// <summary>The same query, which also reads the table of another. Both are then read at this one's snapshot.</summary>
    public QueryDefinition Joining(QueryDefinition inner)
    {
        var fault = inner.Table.Requester != Table.Requester ? "was opened through another Database"
            : inner.Transaction is not null && inner.Transaction != Transaction ? "is queried in another transaction"
            : Transaction is null && inner.ReadPoint != ReadPoint && inner.ReadPoint != ReadPoint.Latest
                ? "has other read options than the table that the query starts from"
            : null;
        return fault is null
            ? this with { Joined = Joined.Add(inner.Table) }
            : throw new ArgumentException($"Table '{inner.Table.Description.Name}' {fault}.", nameof(inner));
    }

    /// <summary>This query, if it has no operators but those named. Otherwise it throws, in the name of the subject.</summary>
    public QueryDefinition Requiring(string subject, params string[] allowed) =>
        Steps.FirstOrDefault(step => !allowed.Contains(step.Name)) is { } other
            ? throw Untranslatable.Of(other.Name, $"{subject} can have only {string.Join(" and ", allowed)}.")
            : this;

    /// <summary>Which rows of its table it selects, for an operation such as an update that can follow only conditions.</summary>
    public Condition ConditionOn(IRowMapper mapper, string operation) =>
        new QueryBinder(Requiring($"a query for {operation}", "Where", "OrderBy"), _ => mapper).Condition;

    /// <param name="finish">Applies what the caller adds to the operators, and gives the query to run.</param>
    /// <typeparam name="T">What each row of the result is.</typeparam>
    public SelectJob<T> ToJob<T>(Func<QueryBinder, BoundSelect<T>> finish)
    {
        TableHandle[] named = Joined.IsEmpty ? [Table] : [.. Joined.Prepend(Table).Distinct()];
        var read = Transaction is null ? named : Array.ConvertAll(named, Transaction.ViewOf);
        return new(read, Bind, Begin, MayRestart: Transaction is null) { PageKeys = PageKeys };

        BoundSelect<T> Bind(TableHandle[] tables)
        {
            var mappers = Array.ConvertAll(tables, table => table.CurrentMapper);
            try
            {
                return finish(new(this, table => mappers[Array.IndexOf(named, table)]));
            }
            catch (Untranslatable refusal)
            {
                throw Untranslatable.Of(
                    string.Join('.', Steps.Select(step => $"{step.Name}(…)").Prepend(Table.Description.Name)), refusal.Message);
            }
        }
    }

    private ReadTransaction Begin() => Transaction ?? new(Table.Requester, ReadPoint, deadline: null);
}
