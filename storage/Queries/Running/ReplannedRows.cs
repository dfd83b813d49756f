namespace ClusterDb.Storage.Queries.Running;

/// <summary>
/// The rows of a plan that may be given up. A cautious plan then takes over after the last row that was handed on.
/// </summary>
internal sealed class ReplannedRows : OrderedRows
{
    private readonly Planner _plan;
    private readonly ByteWriter _last = new();
    private OrderedRows _rows;
    private TableScan _scan;

    // The steps after the scan may still have rows in hand when it gives up. They are dropped, and found again.
    public ReplannedRows(Planner plan, ReadOnlyMemory<byte> after)
    {
        _plan = plan;
        _last.WriteRaw(after.Span);
        (_rows, _scan) = plan(after, isCautious: false);
    }

    public delegate (OrderedRows Rows, TableScan Scan) Planner(ReadOnlyMemory<byte> after, bool isCautious);

    public override ReadOnlySpan<byte> Key => _rows.Key;

    public override ReadOnlySpan<byte> Value => _rows.Value;

    public override bool TryMoveNext(long wanted)
    {
        var hasRow = _rows.TryMoveNext(wanted);
        if (hasRow && _scan.Plan.KeyBudget < long.MaxValue)
        {
            _last.Clear();
            _last.WriteRaw(Key);
        }
        else if (!hasRow && _scan.HasGivenUp)
        {
            (_rows, _scan) = _plan(_last.ToArray(), isCautious: true);
        }

        IsDone = _rows.IsDone;
        return hasRow;
    }
}
