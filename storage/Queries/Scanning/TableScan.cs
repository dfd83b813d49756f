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
    private readonly GatheredKeys? _gathered;
    private RangeWalker? _walker;
    private int _walk = -1;
    private long _keysWalked;
    private long _rowsRead;

    public TableScan(ScanTarget target, PlanChoice plan, Condition filter)
    {
        (_target, _own) = (target, target.Context.OwnWrites.GetValueOrDefault(target.Table.Id));
        _plan = plan with { Intersections = plan.Intersections.FindAll(TryIntersect) };
        _gathered = plan.AccessPath.GathersKeys ? new(target, plan.IsDescending) : null;
        _filter = plan.AccessPath.Estimates is [{ Path.IsManyValued: true } only]
            ? only.Path.Search.Unproven(filter, only.Cover.EntryTest)
            : filter;
    }

    public PlanChoice Plan => _plan;

    /// <summary>Whether the plan's key budget is spent. It then gives no more rows, although it is not done.</summary>
    public bool HasGivenUp => _keysWalked >= _plan.KeyBudget && !IsDone && !_splitter.HasRows;

    private bool HasWalkedAll => _walker is not { IsDone: false } && _walk + 1 >= _plan.AccessPath.Estimates.Length;

    public override Batch? Next(long wanted = long.MaxValue)
    {
        if (!_splitter.HasRows && !IsDone && !HasGivenUp)
        {
            _target.Workspace.Release();
            _splitter.Start(_gathered is null ? Walk(wanted) : Gather(_gathered, wanted));
        }

        var rows = _splitter.HasRows ? _splitter.Next(Keep) : null;
        IsDone = !_splitter.HasRows && (_gathered?.IsDone ?? HasWalkedAll);
        return rows;
    }

    public override void Close()
    {
        _walker = null;
        _gathered?.Close();
        _target.Workspace.Release();
        _target.Columns?.DropBuffer();
    }

    /// <summary>A query that may end early reads little beyond its last row, since a transaction conflicts on all that.</summary>
    private static int BatchSize(long wanted, long soFar, long max = long.MaxValue) =>
        (int)Math.Clamp(Math.Min(Math.Max(wanted, soFar / 8), max), 1, Batch.MaxRows);

    private Batch Walk(long wanted)
    {
        if (_walker is not { IsDone: false })
        {
            var next = _plan.AccessPath.Estimates[++_walk];
            _walker = new(_target, next.Path, next.Ranges, _plan.IsDescending && _gathered is null, _keyFilters);
        }

        var rows = _walker.Read(BatchSize(wanted, _keysWalked, _plan.KeyBudget - _keysWalked), out var keys);
        _keysWalked += keys;
        if (_plan.AccessPath.Estimates[_walk] is not { Path.IsManyValued: true, Cover.EntryTest: var test })
        {
            return rows;
        }

        // Without this test a row could come twice. It reads only the entries, so it needs no splitting.
        _target.Workspace.Allow(Workspace.RowAllowance);
        return rows.Where(test);
    }

    private Batch? Gather(GatheredKeys gathered, long wanted)
    {
        if (HasWalkedAll)
        {
            var rows = gathered.Read(BatchSize(wanted, _rowsRead));
            _rowsRead += rows.Count;
            return rows;
        }

        var met = Walk(long.MaxValue);
        _target.Workspace.Allow(Workspace.RowAllowance);
        gathered.Add(met.Evaluate(new RowRead(_target.Source, RowPart.Key)));
        return null;
    }

    private Batch Keep(Batch rows)
    {
        // A row that the transaction has replaced must not make the filter fail, so it is hidden first.
        rows = (_own?.Unhidden(rows, _target.Source, _gathered is null ? _walker!.RowKeys : KeyRange.All) ?? rows).Where(_filter);
        foreach (var earlier in _plan.AccessPath.Estimates.AsSpan(0, _gathered is null ? _walk : 0))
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
