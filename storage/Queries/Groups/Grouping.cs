namespace ClusterDb.Storage.Queries.Groups;

/// <summary>
/// Turns rows into groups. Groups are kept in a hash table for as long as there is memory. After that, the rows of further groups
/// are sorted by their key, on disk if need be, and those groups are then worked out a few at a time.
/// </summary>
internal sealed class Grouping : BatchSource
{
    private const int SortedGroupsAtOnce = 2048;

    private readonly QueryContext _context;
    private readonly Pieces _rows;
    private readonly Expr[] _keys;
    private readonly Aggregate[] _aggregates;

    // The keys, and then each aggregate's argument.
    private readonly Expr[] _inputs;
    private readonly Workspace _workspace;
    private readonly ByteWriter _key = new();
    private readonly ByteWriter _fields = new();
    private GroupTable _groups;
    private Sorter? _overflow;
    private bool _overflowHasRow;
    private bool _isFilling = true;
    private int _given;

    public Grouping(QueryContext context, BatchSource rows, Expr[] keys, Aggregate[] aggregates)
    {
        (_context, _rows, _keys, _aggregates, _workspace) = (context, new(rows), keys, aggregates, context.NewWorkspace());
        _inputs = [.. keys, .. aggregates.Select(aggregate => aggregate.Argument)];
        _groups = context.Own(new GroupTable(context.Memory, keys, aggregates));
    }

    public override Batch? Next(long wanted = long.MaxValue)
    {
        _workspace.Release();
        if (!_rows.IsDone)
        {
            if (_rows.Next(rows => rows.Count == 0 ? null : new Inputs(rows.Count, rows.Evaluate(_inputs))) is { } inputs)
            {
                Add(inputs, _groups.HasRoom && _overflow is null);
            }

            _isFilling = false;
            if (_rows.IsDone)
            {
                _rows.Close();
            }
        }
        else if (_isFilling)
        {
            FillFromOverflow();
        }
        else if (_groups.TryFinish(_workspace))
        {
            return Give();
        }

        return null;
    }

    public override void Close()
    {
        _workspace.Release();
        _context.Drop(_overflow);
        _context.Drop(_groups);
        (_overflow, _groups) = (null, _context.Own(new GroupTable(_context.Memory, _keys, _aggregates)));
    }

    private void Add(Inputs inputs, bool admitsGroups)
    {
        foreach (var row in _groups.Add(inputs.Count, inputs.Values, admitsGroups))
        {
            if (_overflow is null)
            {
                _context.Steps?.Add("sort the rows of the groups that do not fit in memory");
                _overflow = _context.Own(new Sorter(_context.Memory));
            }

            _overflow.Add(GroupTable.KeyOf(inputs.Values.AsSpan(0, _keys.Length), row, _key), FieldsBatch.Write(
                _fields, inputs.Values, row));
        }
    }

    private Batch? Give()
    {
        if (_given < _groups.Count)
        {
            var groups = _groups.Results(_given, _workspace);
            _given += groups.Count;
            IsDone = _given == _groups.Count && _overflow is null;
            return groups;
        }

        _overflowHasRow = _overflowHasRow || _overflow?.MoveNext() == true;
        _context.Drop(_groups);
        (_groups, _given) = (_context.Own(new GroupTable(_context.Memory, _keys, _aggregates)), 0);
        (_isFilling, IsDone) = (_overflowHasRow, !_overflowHasRow);
        return null;
    }

    /// <summary>Adds a batch of the sorted rows. A table that has enough groups takes only the rest of the last one.</summary>
    private void FillFromOverflow()
    {
        var (rows, isFull) = (new RowBuffer(), _groups.Count >= SortedGroupsAtOnce || (_groups.Count > 0 && !_groups.HasRoom));
        for (; _overflowHasRow && !rows.IsFull
            && (!isFull || _groups.Has(_overflow!.Key)); _overflowHasRow = _overflow.MoveNext())
        {
            rows.Add([], version: 0, _overflow!.Value);
        }

        _isFilling = _overflowHasRow && rows.Count > 0;
        if (rows.Count > 0)
        {
            _workspace.Allow(Workspace.RowAllowance);
            Add(new(rows.Count, new FieldsBatch(FieldsBatch.FieldsOf(_inputs), rows, _workspace).Evaluate(
                _inputs)), admitsGroups: true);
        }
    }

    private sealed record Inputs(int Count, ValueVector[] Values);
}
