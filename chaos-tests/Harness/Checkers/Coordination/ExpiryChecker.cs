namespace ClusterDb.Chaos.Checkers.Coordination;

/// <summary>No row is gone before its time. The harness's own clock has the true time.</summary>
internal sealed class ExpiryChecker : IChecker
{
    private readonly Dictionary<long, List<(OpRef Op, DateTime Until)>> _puts = [];
    private bool _hasSeenOneInTime;

    public string Name => "expiry";

    // Operations come in the order of their completion, so a put that precedes a read is known by then.
    public bool Add(Operation operation, Findings findings)
    {
        var op = OpRef.Of(operation);
        switch (operation.Call, operation.Outcome)
        {
            case (ExpiringPut put, Outcome.Ok):
                _puts.At(put.Key).Add((op, put.Until));
                break;
            case (ExpiringRead read, Outcome.Ok):
                foreach (var (put, until) in _puts.At(read.Key).Where(put => put.Op.Precedes(op) && put.Until > read.Answered))
                {
                    _hasSeenOneInTime = true;
                    if (!read.IsFound)
                    {
                        var earlyMs = (until - read.Answered).TotalMilliseconds;
                        findings.Report(AnomalyKind.LostWrite, op,
                            $"Row {read.Key} of {put} was gone at {op}, {earlyMs:0} ms before its time.");
                    }
                }

                break;
        }

        return operation.Call is ExpiringPut or ExpiringRead;
    }

    public void Finish(Findings findings)
    {
        if (_puts.Count > 0 && !_hasSeenOneInTime)
        {
            findings.AddDoubt("No row was read before its time.");
        }
    }
}
