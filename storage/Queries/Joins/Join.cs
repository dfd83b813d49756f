namespace ClusterDb.Storage.Queries.Joins;

/// <summary>Pairs each row so far with its partners in another table. The rows keep their order.</summary>
internal sealed class Join(BatchSource rows, ScanTarget target, JoinPlan plan, Expr[] fields, bool isLeft) : BatchSource
{
    private const int NotBegun = -2;

    private readonly Pieces _left = new(plan.ByElement is null ? rows : new OneByOne(rows));
    private readonly Partners _partners = new(target, plan, fields);
    private readonly Dictionary<Expr, ColumnRead> _fields = FieldsBatch.FieldsOf(fields);
    private readonly BatchSplitter _pairs = new();
    private readonly List<int> _lefts = [];
    private readonly List<int> _rights = [];
    private Keyed? _batch;
    private int[]? _firsts;

    // The row of the batch that is being paired, and its next partner.
    private int _row;
    private int _partner = NotBegun;

    // How many of the pairs have been tested, and whether the row in hand has kept one.
    private int _tested;
    private bool _hasKept;

    public override Batch? Next(long wanted = long.MaxValue)
    {
        if (_pairs.HasRows)
        {
            return Keep();
        }

        if (_batch is null || _row == _batch.Rows.Count)
        {
            IsDone = _left.IsDone;
            _batch = _left.Next(left => left.Count == 0 ? null : new Keyed(left, left.Evaluate(plan.Sought)), wanted);
            (_row, _firsts) = (0, null);
            if (_batch is not null)
            {
                _partners.Find(_batch.Keys, _batch.Rows.Count);
                _batch = _batch with { Keys = _batch.Keys[..plan.LeftKeys.Length] };
            }
        }
        else if (_partners.TryFinish())
        {
            _pairs.Start(Pair(_batch, _partners.Table));
        }

        return null;
    }

    public override void Close()
    {
        _batch = null;
        _left.Close();
        _partners.Close();
    }

    /// <summary>The next pairs with equal keys. In a left join, each row's are followed by its pair with null.</summary>
    private PairedBatch Pair(Keyed batch, JoinTable table)
    {
        if (_firsts is null && table.IsInMemory)
        {
            table.FindFirsts(batch.Keys, _firsts = new int[batch.Rows.Count]);
        }

        var partners = table.IsInMemory ? table.Rows : new();
        _lefts.Clear();
        _rights.Clear();
        while (_row < batch.Rows.Count && _lefts.Count < Batch.MaxRows && (table.IsInMemory || !partners.IsFull))
        {
            if (_partner == NotBegun && !table.IsInMemory)
            {
                table.Seek(batch.Keys, _row);
            }

            _partner =
                !table.IsInMemory ? table.CopyNext(partners) : _partner == NotBegun ? _firsts![_row] : table.NextAfter(_partner);
            if (_partner >= 0 || isLeft)
            {
                _lefts.Add(_row);
                _rights.Add(_partner);
            }

            if (_partner < 0)
            {
                (_row, _partner) = (_row + 1, NotBegun);
            }
        }

        _tested = 0;
        var right = new FieldsBatch(_fields, partners, batch.Rows.Workspace).Pick(_rights.ToArray());
        return new(batch.Rows.Pick(_lefts.ToArray()), right);
    }

    private Batch Keep()
    {
        var (pairs, kept) = _pairs.Next(pairs => (pairs, Test(pairs)));
        for (var pair = 0; isLeft && pair < pairs.Count; pair++)
        {
            var isLast = _rights[_tested + pair] < 0;
            kept.Set(pair, isLast ? !_hasKept : kept[pair]);
            _hasKept = !isLast && (_hasKept || kept[pair]);
        }

        _tested += pairs.Count;
        return pairs.Pick(kept);
    }

    private RowMask Test(Batch pairs)
    {
        var kept = new RowMask(pairs.Count).Invert();
        if (plan.PairFilter != Condition.True)
        {
            // The condition is not for the pairs with null, and might fail on them.
            for (var pair = 0; isLeft && pair < pairs.Count; pair++)
            {
                kept.Set(pair, _rights[_tested + pair] >= 0);
            }

            var real = kept.Rows(pairs.Workspace);
            var passed = pairs.Pick(real).Test(plan.PairFilter);
            for (var at = 0; at < real.Length; at++)
            {
                kept.Set(real.Span[at], passed[at]);
            }
        }

        return kept;
    }

    private sealed record Keyed(Batch Rows, ValueVector[] Keys);
}
