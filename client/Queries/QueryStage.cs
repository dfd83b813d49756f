namespace ClusterDb.Client.Queries;

/// <summary>
/// A <see cref="SelectQuery"/> that is being built. While a later stage is built over it, it gains an output for each value that
/// the later one turns out to need.
/// </summary>
internal sealed class QueryStage
{
    private readonly TableDescription? _table;
    private readonly QueryStage? _inner;
    private readonly OrderedDictionary<Expr, ColumnRead> _exports = [];

    public QueryStage(TableDescription table) => _table = table;

    public QueryStage(QueryStage inner) => _inner = inner;

    public List<TableJoin> Joins { get; } = [];

    public Condition Where { get; set; } = Condition.True;

    public Expr[]? GroupBy { get; set; }

    public Condition Having { get; set; } = Condition.True;

    public List<SortTerm> Order { get; set; } = [];

    public long Skip { get; set; }

    public long Take { get; set; } = long.MaxValue;

    public bool IsLimited => Skip > 0 || Take < long.MaxValue;

    /// <summary>What tells its rows apart, before any grouping.</summary>
    public IEnumerable<Expr> RowKeys => Joins.Select(join => join.Table).Prepend(_table).SelectMany((table, source) =>
        table?.Layout.Key.Select(Expr (slot) => new ColumnRead(source, slot))
        ?? (_inner!.GroupBy ?? _inner.RowKeys).Select(_inner.Export));

    /// <summary>The order that the user gave its rows, in this stage or in an earlier one.</summary>
    public List<SortTerm> GivenOrder() => Order.Count > 0 || GroupBy is not null || _inner is null
        ? [.. Order]
        : _inner.GivenOrder().ConvertAll(term => term with { Value = _inner.Export(term.Value) });

    /// <summary>A value of this stage, as the next one reads it.</summary>
    public Expr Export(Expr value)
    {
        if (value is Constant)
        {
            return value;
        }

        if (!_exports.TryGetValue(value, out var read))
        {
            var slot = SelectQuery.SlotsOf([value])[0] with { Position = _exports.Count, Id = _exports.Count + 1 };
            _exports[value] = read = new(0, slot);
        }

        return read;
    }

    public SelectQuery Build(Expr[] outputs) =>
        (_inner is null ? new SelectQuery(_table!) : SelectQuery.Over(_inner.Build([.. _inner._exports.Keys]))) with
        {
            Joins = [.. Joins],
            Where = Where,
            GroupBy = GroupBy,
            Having = Having,
            Order = [.. Order],
            Skip = Skip,
            Take = Take,
            Outputs = outputs,
        };
}
