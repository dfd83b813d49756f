namespace ClusterDb.Storage.Queries.Running;

/// <summary>Plans one stage of a query, and puts its steps together: scan, joins, grouping, order and limit.</summary>
internal sealed class StageBuilder
{
    // Walking a row in RocksDB takes this many times as long as testing it in the column cache.
    private const double CacheSpeedUp = 32;

    // While the columns are not cached yet, a scan is still preferred a little, since it brings them there.
    private const double LoadingSpeedUp = 4;

    private readonly QueryContext _context;
    private readonly SelectQuery _query;
    private readonly SortOrder _order;
    private readonly long _limit;

    private StageBuilder(QueryContext context, SelectQuery query, bool isOrdered)
    {
        (_context, _query, _limit) = (context, query, LimitedRows.Sum(query.Skip, query.Take));
        _order = isOrdered || _limit < long.MaxValue || query.Skip > 0 ? SortOrder.Of(query) : SortOrder.None;
    }

    private bool IsGrouped => _query.GroupBy is not null;

    /// <param name="context">The query.</param>
    /// <param name="query">The stage.</param>
    /// <param name="after">The sort key after which its result begins, or nothing.</param>
    /// <param name="isOrdered">False if whoever takes the rows does not mind their order.</param>
    public static OrderedRows Build(QueryContext context, SelectQuery query, ReadOnlyMemory<byte> after, bool isOrdered = true)
    {
        var rows = (after.IsEmpty ? IndexLookUp.TryRun(context, query) : null)
            ?? new StageBuilder(context, QueryShapes.WithExtremeFromIndex(query), isOrdered).Build(after);
        return new LimitedRows(rows, query.Skip, query.Take);
    }

    private OrderedRows Build(ReadOnlyMemory<byte> after)
    {
        if (_query.Inner is { } inner)
        {
            var rows = new InnerRows(Build(_context, inner, default, isOrdered: !IsGrouped), _context.NewWorkspace());
            var orderedTerms = IsGrouped ? 0 : _order.TermsGivenBy([new RowRead(0, RowPart.Key)]);
            return Finish(Filtered.By(rows, FirstFilter()), orderedTerms, after, _query.Skip);
        }

        var own = _context.OwnWrites.GetValueOrDefault(_query.Table!.Id);
        var merges = own is not null && !IsGrouped && _order != SortOrder.None;
        var stored =
            new ReplannedRows((from, isCautious) => Scan(from, isCautious, merges ? null : own, merges || isCautious), after);
        if (!merges)
        {
            return stored;
        }

        // The transaction's rows are in no index, so they are sorted apart. The walk over the others can then still end early.
        _context.Steps?.Add("merge with the transaction's own rows");
        return new MergedRows(
            Finish(Filtered.By(own!.Rows(0, _context.NewWorkspace()), FirstFilter()), 0, after, skip: 0), stored);
    }

    /// <param name="after">The sort key after which to begin.</param>
    /// <param name="isCautious">See <see cref="PlanRequest.IsCautious"/>.</param>
    /// <param name="own">Rows to take with the stored ones.</param>
    /// <param name="hasOthers">
    /// Whether the result has rows from elsewhere, so that those to be skipped are not known here.
    /// </param>
    private (OrderedRows, TableScan) Scan(ReadOnlyMemory<byte> after, bool isCautious, OwnRows? own, bool hasOthers)
    {
        var (target, paths) = (TargetOf(0), KeyPath.AllOf(_query.Table!, source: 0));
        var later = IsGrouped ? Condition.True : _order.After(after.Span, paths);
        var narrowing = Condition.And([later, .. _query.Where.Conjuncts.Where(part => part.Sources <= 1)]);
        if (IsGrouped && _context.Reads is null && target.Columns is { } columns && paths.Length > 1)
        {
            paths[0].RowCost /= columns.AreCached(_context) ? CacheSpeedUp : LoadingSpeedUp;
        }

        var request = IsGrouped ? new PlanRequest(narrowing, SortOrder.None) : new(narrowing, _order, _limit, isCautious);
        var plan = new QueryPlanner(_context, paths, request).Choose();
        var scan = new TableScan(target, plan, Condition.And(later, FirstFilter()));
        _context.Steps?.AddRange(
            [.. isCautious ? ["then, for the remaining rows:"] : Array.Empty<string>(), .. scan.Plan.Describe()]);
        var rows = own is null
            ? (BatchSource)scan
            : new Concatenated(Filtered.By(own.Rows(0, target.Workspace), FirstFilter()), scan);
        var result = Finish(rows, plan.OrderedTerms, after, hasOthers ? 0 : _query.Skip);
        _context.Steps?.Add($"planned by counting {plan.CountedKeys} {(plan.CountedKeys == 1 ? "key" : "keys")}");
        return (result, scan);
    }

    /// <summary>All that follows the first source.</summary>
    private OrderedRows Finish(BatchSource rows, int orderedTerms, ReadOnlyMemory<byte> after, long skip)
    {
        var repeatsRows = false;
        foreach (var (at, join) in _query.Joins.Index())
        {
            // Where no row is kept without a partner, the query's conditions can pick the partners too.
            var due = Condition.And(_query.Where.Conjuncts.Where(part => DueAfter(part) == at + 1));
            var target = TargetOf(at + 1);
            var plan = JoinPlan.Of(target, join.IsLeft ? join.On : Condition.And(join.On, due));
            Expr[] used = [.. QueryShapes.ExaminedBy(_query), .. _query.Outputs, .. _order.Terms.Select(term => term.Value)];
            rows = new Join(rows, target, plan, QueryShapes.ReadsOf(at + 1, used), join.IsLeft);
            rows = join.IsLeft ? Filtered.By(rows, due) : rows;
            repeatsRows |= !KeyColumnsOf(at + 1).All(plan.RightKeys.Select(Casts.WithoutWidening).Contains);
        }

        if (_query.GroupBy is { } keys)
        {
            _context.Steps?.Add(keys is [] ? "aggregate" : $"group by {string.Join(", ", keys.AsEnumerable())}");
            rows = new Grouping(_context, rows, keys, QueryShapes.AggregatesOf(_query));
        }

        rows = Filtered.By(rows, _query.Having);
        var encoder = new RowEncoder(_order, _query.Outputs, after);
        var open = _order.Terms.Skip(orderedTerms).Select(term => term.Value);

        // Once the first table's key is in order, only a join with several partners for a row can leave ties.
        if (!open.Any() || (orderedTerms > 0 && !repeatsRows && !open.Intersect(KeyColumnsOf(0)).Any()))
        {
            return new StreamedRows(rows, encoder, skip, _limit);
        }

        var terms = _order.Terms[orderedTerms..].Select(term => term.Value.Name + (term.Descending ? " desc" : ""));
        _context.Steps?.Add($"sort {(orderedTerms > 0 ? "ties " : "")}by {string.Join(", ", terms)}");
        return new SortedRows(_context, rows, encoder, orderedTerms, _limit);
    }

    /// <summary>
    /// The source after which a part of the condition is tested. One that can fail must see only rows of the result.
    /// </summary>
    private int DueAfter(Condition part) => part.CanFail ? _query.Joins.Length : int.Log2(part.Sources);

    private IEnumerable<Expr> KeyColumnsOf(int source) => SortOrder.TieBreakersOf(_query, source);

    private Condition FirstFilter() => Condition.And(_query.Where.Conjuncts.Where(part => DueAfter(part) == 0));

    private ScanTarget TargetOf(int source)
    {
        // A query that returns every row that it meets, in the order of the key, gains nothing from cached columns.
        var (table, examined) = (_query.TableOf(source)!, QueryShapes.ReadsOf(source, QueryShapes.ExaminedBy(_query)));
        var fields = source > 0 ? QueryShapes.ReadsOf(source, _query.Outputs) : [];
        var gains = IsGrouped || _query.Joins is not [] || examined.Except(KeyPath.AllOf(table, source)[0].Values).Any();
        var columns = gains && !table.IsStaged ? new ColumnReader(table, source, [.. examined, .. fields]) : null;
        return new(_context, table, source, _context.NewWorkspace(), columns);
    }
}
