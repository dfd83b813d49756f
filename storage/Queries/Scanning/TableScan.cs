namespace ClusterDb.Storage.Queries.Scanning;

/// <summary>Follows a plan through a table, and gives each stored row that passes a filter once.</summary>
internal sealed class TableScan : BatchSource
{
    private readonly ScanTarget _target;
    private readonly PlanChoice _plan;
    private readonly Condition _filter;
    private readonly OwnRows? _own;
    private readonly List<RowKeyFilter> _keyFilters = [];
    private readonly BatchSplitter _splitter = new();
    private RangeWalker? _walker;
    private int _walk = -1;
    private long _keysWalked;

    public TableScan(ScanTarget target, PlanChoice plan, Condition filter)
    {
        (_target, _filter, _own) = (target, filter, target.Context.OwnWrites.GetValueOrDefault(target.Table.Id));
        _plan = plan with { Intersections = plan.Intersections.FindAll(TryIntersect) };
    }

    public PlanChoice Plan => _plan;

    /// <summary>Whether the plan's key budget is spent. It then gives no more rows, although it is not done.</summary>
    public bool HasGivenUp => _keysWalked >= _plan.KeyBudget && !IsDone && !_splitter.HasRows;

    public override Batch? Next(long wanted = long.MaxValue)
    {
        if (!_splitter.HasRows && !IsDone && !HasGivenUp)
        {
            Walk(wanted);
        }

        var rows = _splitter.HasRows ? _splitter.Next(Keep) : null;
        IsDone = !_splitter.HasRows && _walker is not { IsDone: false } && _walk + 1 >= _plan.AccessPath.Estimates.Length;
        return rows;
    }

    public override void Close()
    {
        _walker = null;
        _target.Workspace.Release();
        _target.Columns?.DropBuffer();
    }

    private void Walk(long wanted)
    {
        _target.Workspace.Release();
        if (_walker is not { IsDone: false })
        {
            var next = _plan.AccessPath.Estimates[++_walk];
            _walker = new(_target, next.Path, next.Ranges, _plan.IsDescending, _keyFilters);
        }

        // A query that may end early walks little beyond its last row, since a transaction conflicts on all that was walked.
        var maxKeys = Math.Min(Math.Max(wanted, _keysWalked / 8), _plan.KeyBudget - _keysWalked);
        _splitter.Start(_walker.Read((int)Math.Clamp(maxKeys, 1, Batch.MaxRows), out var keys));
        _keysWalked += keys;
    }

    private Batch Keep(Batch rows)
    {
        // A row that the transaction has replaced must not make the filter fail, so it is hidden first.
        rows = (_own?.Unhidden(rows, _target.Source, _walker!.RowKeys) ?? rows).Where(_filter);
        foreach (var earlier in _plan.AccessPath.Estimates.AsSpan(0, _walk))
        {
            rows = rows.Pick(earlier.Path.Reaches(rows, earlier.Ranges).Invert());
        }

        return rows;
    }

    /// <summary>Reads an index to intersect with, unless it turns out to be far larger than was estimated.</summary>
    private bool TryIntersect(IndexRangeEstimate estimate)
    {
        var (context, left) = (_target.Context, 2 * estimate.Rows);
        var keyFilter = RowKeyFilter.Fill(context.Snapshot, estimate, ref left);
        context.EntriesExamined += (2 * estimate.Rows) - left;
        _keyFilters.AddRange(keyFilter is null ? [] : [keyFilter]);
        return keyFilter is not null;
    }
}
