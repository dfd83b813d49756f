namespace ClusterDb.Model.Queries;

/// <summary>One term of an order. Null sorts first, then NaN.</summary>
internal readonly record struct SortTerm(Expr Value, bool Descending = false);

/// <summary>A table that is joined to the rows so far.</summary>
/// <param name="Table">The table, which is the next source.</param>
/// <param name="On">Which pairs of rows go together. It may test either side alone too.</param>
/// <param name="IsLeft">Whether a row without a partner is kept, with null for all of the table.</param>
internal sealed record TableJoin(TableDescription Table, Condition On, bool IsLeft = false);

/// <summary>
/// A query, whichever front end made it. Its parts apply in the order in which they stand here, as in SQL. To go on after the
/// last, as with a condition after a limit, make it the source of another.
/// </summary>
/// <remarks>
/// Ties in the order are broken by the group keys or else by the rows' keys, in the direction of the last term. So the order is
/// total, no plan can change it, and a query can resume after any row.
/// </remarks>
internal sealed record SelectQuery
{
    public SelectQuery(TableDescription table) => Table = table;

    private SelectQuery()
    {
    }

    /// <summary>Source 0, unless that is <see cref="Inner"/>.</summary>
    public TableDescription? Table { get; }

    public SelectQuery? Inner { get; private init; }

    public TableJoin[] Joins { get; init; } = [];

    public Condition Where { get; init; } = Condition.True;

    /// <summary>
    /// Null if rows are not grouped. Empty makes one group, even of no rows. What follows may then use only these expressions,
    /// and aggregates. Null and NaN each make one group.
    /// </summary>
    public Expr[]? GroupBy { get; init; }

    public Condition Having { get; init; } = Condition.True;

    public SortTerm[] Order { get; init; } = [];

    public long Skip { get; init; }

    public long Take { get; init; } = long.MaxValue;

    /// <summary>What each row of the result has. Only this travels. <see cref="RowRead.Whole"/> gives a whole row.</summary>
    public Expr[] Outputs { get; init; } = [];

    public int SourceCount => 1 + Joins.Length;

    /// <summary>Every table that it reads, as often as it names it.</summary>
    public IEnumerable<TableDescription> Tables => (Inner?.Tables ?? [Table!]).Concat(Joins.Select(join => join.Table));

    /// <summary>The expressions that see groups, if there are any, and otherwise rows.</summary>
    public IEnumerable<Expr> ResultExpressions => [Having, .. Order.Select(term => term.Value), .. Outputs];

    /// <summary>A query whose source 0 has the outputs of another as its columns, and that one's order as its key.</summary>
    public static SelectQuery Over(SelectQuery inner) => new() { Inner = inner };

    /// <summary>Slots for values that are encoded as the fields of a row, as a query's <see cref="Outputs"/> are.</summary>
    public static ColumnSlot[] SlotsOf(Expr[] values) =>
    [
        .. values.Select((value, at) => new ColumnSlot(
            value.Column with { StoredDefault = null, FormerNames = [] }, at, at + 1, value.Codec, value.Name)),
    ];

    /// <summary>The table of a source, or null for <see cref="Inner"/>.</summary>
    public TableDescription? TableOf(int source) => source == 0 ? Table : Joins[source - 1].Table;

    /// <summary>A source's columns, in the order of its schema or its outputs.</summary>
    public ColumnSlot[] ColumnsOf(int source) => TableOf(source)?.Layout.Slots ?? SlotsOf(Inner!.Outputs);

    public ColumnRead Column(int source, int position) => new(source, ColumnsOf(source)[position]);

    /// <summary>Throws <see cref="ErrorCode.InvalidQuery"/> unless a node can run it.</summary>
    public SelectQuery Checked()
    {
        Inner?.Checked();
        Expr[] ofRows = [Where, .. Joins.Select(join => join.On), .. GroupBy ?? []];
        QueryLimits.CheckQuery(this, [.. ofRows, .. ResultExpressions]);
        if ((GroupBy is null ? ofRows.Concat(ResultExpressions) : ofRows).FirstOrDefault(
            expr => expr.HasAggregate) is { } misplaced)
        {
            throw QueryLimits.Invalid($"The aggregate in '{Excerpt.Of(misplaced.Name)}' can be used only on groups of rows.");
        }

        if (Order.Select(term => term.Value).Concat(GroupBy ?? []).FirstOrDefault(value => !value.IsComparable) is { } nested)
        {
            throw QueryLimits.Invalid(
                ColumnRules.CannotBe(nested.Column, GroupBy?.Contains(nested) == true ? "grouped by" : "ordered by"));
        }

        var keys = GroupBy?.ToHashSet();
        return (keys is null ? null : ResultExpressions.Select(Ungrouped).FirstOrDefault(expr => expr is not null)) is { } loose
            ? throw QueryLimits.Invalid($"'{loose}' is neither grouped by nor inside an aggregate.")
            : this;

        Expr? Ungrouped(Expr expr) => expr switch
        {
            _ when expr is Aggregate || keys!.Contains(expr) => null,
            ColumnRead or RowRead => expr,
            OverElements over => Ungrouped(over.Collection) ?? Ungrouped(over.Aggregate.Argument),
            _ => expr.Children.Select(Ungrouped).FirstOrDefault(found => found is not null),
        };
    }
}
