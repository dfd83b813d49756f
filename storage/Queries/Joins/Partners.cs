namespace ClusterDb.Storage.Queries.Joins;

/// <summary>
/// Finds the rows of a joined table. It looks up the partners of each batch through the key or an index, until that has cost as
/// much as reading the whole table would have. Then it reads the table, once.
/// </summary>
internal sealed class Partners
{
    // A look-up takes about as long as reading this many rows into a hash table.
    private const int LookUpCost = 8;

    // A transaction looks up this many before it reads, and so conflicts with, all of the table.
    private const long MaxGuardedLookUps = 100_000;

    private readonly ScanTarget _target;
    private readonly JoinPlan _plan;
    private readonly Expr[] _fields;
    private readonly KeyPath[] _paths;
    private readonly KeyPath? _lookUpPath;
    private Pieces? _reading;
    private bool _hasAll;
    private long _lookUps;
    private long? _maxLookUps;

    /// <param name="target">The table.</param>
    /// <param name="plan">The condition.</param>
    /// <param name="fields">What the query reads of the table.</param>
    public Partners(ScanTarget target, JoinPlan plan, Expr[] fields)
    {
        (_target, _plan, _fields, _paths) = (target, plan, fields, KeyPath.AllOf(target.Table, target.Source));
        (_lookUpPath, Table) = (plan.LookUpPath(_paths), Context.Own(new JoinTable(Context.Memory, plan.RightKeys.Length)));
    }

    /// <summary>It has the partners of the rows last given to <see cref="Find"/>, once <see cref="TryFinish"/> says so.</summary>
    public JoinTable Table { get; private set; }

    private QueryContext Context => _target.Context;

    public void Find(ValueVector[] sought, int count)
    {
        if (_hasAll)
        {
            return;
        }

        NewTable();
        var (filter, isFirst) = (_plan.RightFilter, _lookUps == 0);
        PlanChoice choice;
        if (_lookUpPath is { } path && IsWorthLookingUp(_lookUps += count))
        {
            Context.Steps?.AddRange(isFirst ? [$"join {_target.Table.Name} by looking up {path}"] : []);
            if (path.Index is null && !Context.OwnWrites.ContainsKey(_target.Table.Id) && WholeKeysIn(sought) is { } keys)
            {
                _reading = new(Filtered.By(new ParentRows(_target, path, keys), filter));
                return;
            }

            filter = Condition.And(filter, _plan.PartnersOf(sought));
            choice = PlanChoice.Of(path.Renewed(), filter);
        }
        else
        {
            (choice, _hasAll) = (new QueryPlanner(Context, _paths, new(filter, SortOrder.None)).Choose(), true);
            var how = _plan.RightKeys is []
                ? "with every row"
                : $"by a hash of {string.Join(", ", _plan.RightKeys.AsEnumerable())}";
            Context.Steps?.AddRange([$"join {_target.Table.Name} {how}", .. choice.Describe().Select(step => $"  {step}")]);
        }

        BatchSource rows = new TableScan(_target, choice, filter);
        if (Context.OwnWrites.GetValueOrDefault(_target.Table.Id) is { } own)
        {
            rows = new Concatenated(Filtered.By(own.Rows(_target.Source, _target.Workspace), filter), rows);
        }

        _reading = new(rows);
    }

    /// <summary>Does a piece of the reading, and returns whether none is left.</summary>
    public bool TryFinish()
    {
        if (_reading is not { IsDone: false })
        {
            return Table.TryFinish();
        }

        if (_reading.Next(rows => Tuple.Create(rows.Evaluate(_plan.RightKeys), rows.Evaluate(_fields), rows.Count)) is { } read)
        {
            Table.Add(read.Item1, read.Item2, read.Item3);
        }

        return false;
    }

    public void Close()
    {
        _reading?.Close();
        NewTable();
    }

    /// <summary>The sought values of each column of the table's key, if those are all among them.</summary>
    private ValueVector[]? WholeKeysIn(ValueVector[] sought) =>
        _paths[0].Values.Select(value => Array.IndexOf(_plan.RightKeys, value)).ToList() is var places && !places.Contains(-1)
            ? [.. places.Select(place => sought[place])]
            : null;

    private void NewTable()
    {
        Context.Drop(Table);
        Table = Context.Own(new JoinTable(Context.Memory, _plan.RightKeys.Length));
    }

    private bool IsWorthLookingUp(long lookUps) =>
        _plan.ByElement is not null || lookUps * LookUpCost <= AccessPath.WholeCost
        || lookUps <= (_maxLookUps ??= Context.Reads is not null
            ? MaxGuardedLookUps
            : Context.Snapshot.Measure(_target.Table.Id, KeyRange.All, maxKeys: 32).Count / LookUpCost);
}
