namespace ClusterDb.Chaos.Checkers.Ranges;

/// <summary>Checks that a scan protects its whole range, including the rows that were not there yet.</summary>
internal sealed class PhantomChecker : IChecker
{
    private readonly Dictionary<long, ScannedRange> _ranges = [];

    public string Name => "range phantoms";

    public bool Add(Operation operation, Findings findings)
    {
        var op = OpRef.Of(operation);
        switch (operation.Call, operation.Outcome)
        {
            case (RangeInsert { Saw: null } or RangeScan { Rows: null }, Outcome.Ok):
                findings.Report(AnomalyKind.InvalidHistory, op, $"{op} succeeded, but does not say what it saw.");
                break;
            case (RangeInsert insert, _):
                _ranges.At(insert.Range).Add(op, insert, findings);
                break;
            case (RangeScan { Rows: { } rows } scan, Outcome.Ok):
                _ranges.At(scan.Range).Add(op, scan.Range, rows, findings);
                break;
        }

        return operation.Call is RangeInsert or RangeScan;
    }

    public void Finish(Findings findings)
    {
        foreach (var (range, rows) in _ranges)
        {
            rows.Finish($"Range {range}", findings);
        }

        _ranges.Clear();
    }
}
