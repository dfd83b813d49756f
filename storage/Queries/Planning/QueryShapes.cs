namespace ClusterDb.Storage.Queries.Planning;

/// <summary>What planning needs to know of a query's expressions.</summary>
internal static class QueryShapes
{
    /// <summary>
    /// The columns and nested members of one source that some expressions read, and the parts of its whole row.
    /// </summary>
    public static Expr[] ReadsOf(int source, IEnumerable<Expr> exprs) =>
        [.. exprs.SelectMany(Reads).Where(read => read.Sources == 1 << source).Distinct()];

    /// <summary>The expressions that see every row that a query examines. Its outputs see only those of the result.</summary>
    public static IEnumerable<Expr> ExaminedBy(SelectQuery query) =>
    [
        query.Where,
        .. query.Joins.Select(join => join.On),
        .. query.GroupBy is null ? query.Order.Select(term => term.Value) : query.GroupBy.Concat(AggregatesOf(query)),
    ];

    /// <summary>The aggregates that are worked out for each group.</summary>
    public static Aggregate[] AggregatesOf(SelectQuery query) => [.. query.ResultExpressions.SelectMany(Aggregates).Distinct()];

    /// <summary>
    /// A query for nothing but the least or the greatest of an indexed value needs only the first row in that order. Any other
    /// query is returned as it is.
    /// </summary>
    public static SelectQuery WithExtremeFromIndex(SelectQuery query)
    {
        if (query is not { Table: { } table, Joins: [], GroupBy: [] }
            || AggregatesOf(query) is not [{ Kind: AggregateKind.Min or AggregateKind.Max, Argument: var value } extreme])
        {
            return query;
        }

        var first = new SelectQuery(table)
        {
            Where = Condition.And(query.Where, Condition.IsNull(value).Not()),
            Order = [new(value, Descending: extreme.Kind == AggregateKind.Max)],
            Take = 1,
            Outputs = [value],
        };
        var order = SortOrder.Of(first);
        if (!Array.Exists(KeyPath.AllOf(table, source: 0), path => !path.IsManyValued && order.TermsGivenBy(path.Values) > 0))
        {
            return query;
        }

        var outer = SelectQuery.Over(first);
        Expr Rewrite(Expr expr) => expr.Replace(part => part.Equals(extreme) ? extreme.With([outer.Column(0, 0)]) : null);
        return outer with
        {
            GroupBy = [],
            Having = Condition.Holds(Rewrite(query.Having)),
            Skip = query.Skip,
            Take = query.Take,
            Outputs = Array.ConvertAll(query.Outputs, Rewrite),
        };
    }

    private static IEnumerable<Expr> Reads(Expr expr) => IsPath(expr) ? [expr] : expr.Children.SelectMany(Reads);

    private static bool IsPath(Expr expr) => expr is ColumnRead or RowRead || (expr is MemberRead member && IsPath(member.Owner));

    private static IEnumerable<Aggregate> Aggregates(Expr expr) => expr switch
    {
        { HasAggregate: false } => [],
        Aggregate aggregate => [aggregate],
        OverElements over => Aggregates(over.Collection),
        _ => expr.Children.SelectMany(Aggregates),
    };
}
