namespace ClusterDb.Storage.Queries.Groups;

/// <summary>Groups in memory: each one's key, and the state of its aggregates.</summary>
internal sealed class GroupTable : IDisposable
{
    private readonly Expr[] _keys;
    private readonly Aggregate[] _aggregates;
    private readonly Accumulator[] _totals;
    private readonly DistinctValues?[] _distinct;
    private readonly QueryMemory.Grant _grant;
    private readonly KeyTable _groups = new();
    private readonly WordTable _byWords;
    private readonly ByteWriter _key = new();
    private readonly ByteWriter _fields = new();

    public GroupTable(QueryMemory memory, Expr[] keys, Aggregate[] aggregates)
    {
        (_keys, _aggregates, _grant, _byWords) = (keys, aggregates, memory.NewGrant(), new(keys.Length));
        _totals = Array.ConvertAll(aggregates, Accumulator.For);
        _distinct = Array.ConvertAll(
            aggregates, aggregate => aggregate.IsDistinct ? new DistinctValues(memory, aggregate.Argument) : null);
        if (keys is [])
        {
            _groups.Add([]);
            Array.ForEach(_totals, total => total.Reserve(1));
        }
    }

    public int Count => _groups.Count;

    public bool HasRoom => _grant.Covers(_groups.Bytes + _totals.Sum(total => total.Bytes));

    public static ReadOnlySpan<byte> KeyOf(ReadOnlySpan<ValueVector> keys, int row, ByteWriter key)
    {
        key.Clear();
        foreach (var values in keys)
        {
            values.WriteKey(row, key);
        }

        return key.Span;
    }

    public bool Has(ReadOnlySpan<byte> key) => _groups.Find(key) >= 0;

    /// <summary>Adds rows to their groups, and returns those whose group it does not have and may not make.</summary>
    /// <param name="count">How many rows there are; at least one.</param>
    /// <param name="inputs">The keys' values, and then those of each aggregate's argument.</param>
    /// <param name="admitsGroups">Whether it may make groups.</param>
    public ReadOnlySpan<int> Add(int count, ValueVector[] inputs, bool admitsGroups)
    {
        var (keys, arguments) = (inputs[.._keys.Length], inputs[_keys.Length..]);
        ReadOnlySpan<int> groups = keys is [] ? [] : Number(keys, admitsGroups), refused = [];
        if (groups.Contains(-1))
        {
            var (workspace, known) = (keys[0].Workspace, new RowMask(count));
            for (var row = 0; row < count; row++)
            {
                known.Set(row, groups[row] >= 0);
            }

            var rows = known.Rows(workspace);
            arguments = Array.ConvertAll(arguments, values => values.Pick(rows.Span));
            groups = workspace.Gather(groups, rows.Span).Span;
            refused = known.Invert().Rows(workspace).Span;
        }

        for (var at = 0; at < _totals.Length && refused.Length < count; at++)
        {
            _totals[at].Reserve(Count);
            if (_distinct[at] is { } distinct)
            {
                distinct.Add(groups, arguments[at], _totals[at]);
            }
            else
            {
                _totals[at].Add(groups, arguments[at]);
            }
        }

        return refused;
    }

    /// <summary>Does a piece of the work that is left once all rows are added, and returns whether none is left.</summary>
    public bool TryFinish(Workspace workspace) =>
        _distinct.Zip(_totals).All(each => each.First?.TryFinish(each.Second, workspace) != false);

    /// <summary>A batch of groups from a number on, with the values of their keys and aggregates.</summary>
    public Batch Results(int first, Workspace workspace)
    {
        var rows = new RowBuffer();
        while (first + rows.Count < Count && !rows.IsFull)
        {
            rows.Add([], version: 0, _groups.Rows.Value(first + rows.Count));
        }

        // Its size is bounded by what the table holds already.
        workspace.Allow(long.MaxValue / 2);
        var totals = _aggregates.Zip(_totals).ToDictionary(
            Expr (each) => each.First, each => each.Second.Results(first, rows.Count, workspace));
        return new PairedBatch(
            new ValuesBatch(rows.Count, workspace, totals), new FieldsBatch(FieldsBatch.FieldsOf(_keys), rows, workspace));
    }

    public void Dispose()
    {
        _grant.Dispose();
        Array.ForEach(_distinct, distinct => distinct?.Dispose());
    }

    /// <summary>Each row's group, or -1.</summary>
    private Span<int> Number(ValueVector[] keys, bool admitsGroups)
    {
        var groups = keys[0].Workspace.RentRows(keys[0].Count).Span;
        _byWords.Number(keys, groups, row =>
        {
            var key = KeyOf(keys, row, _key);
            return _groups.Find(key) is var group && (group >= 0 || !admitsGroups)
                ? group
                : _groups.Add(key, FieldsBatch.Write(_fields, keys, row));
        });
        return groups;
    }
}
