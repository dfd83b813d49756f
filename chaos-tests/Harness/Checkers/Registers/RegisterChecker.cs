namespace ClusterDb.Chaos.Checkers.Registers;

/// <summary>
/// Decides linearizability exactly, per key, in O(n log n). There is no search to give up on: values are unique, so
/// each read names the write that it saw (the zone test of Gibbons and Korach, extended to compare-and-set).
/// </summary>
internal sealed class RegisterChecker(string noun = "Register") : IChecker
{
    private readonly Dictionary<long, List<RegisterOp>> _keys = [];

    public string Name => "registers";

    public bool Add(Operation operation, Findings findings)
    {
        if (operation.Call is not RegisterCall call)
        {
            return false;
        }

        var op = OpRef.Of(operation);
        switch (call)
        {
            case RegisterRead read when operation.Outcome == Outcome.Ok:
                _keys.At(call.Key).Add(new RegisterOp(op, Reads: true, read.Value, Written: null));
                break;
            case RegisterWrite write:
                _keys.At(call.Key).Add(new RegisterOp(op, Reads: false, Seen: null, write.Value));
                break;
            case RegisterCompareAndSet change:
                _keys.At(call.Key).Add(new RegisterOp(op, Reads: true, change.Expected, change.Value));
                break;
        }

        return true;
    }

    public void Finish(Findings findings)
    {
        foreach (var (key, ops) in _keys)
        {
            var subject = $"{noun} {key}";
            var chains = new RegisterValues(subject, findings).Chains(ops);
            CheckOrder(subject, chains, findings);
            findings.RequireFinalRead(
                subject,
                ops.Where(op => op.Written is not null).Select(op => op.Op),
                ops.Where(op => op.Written is null).Select(op => op.Op));
        }

        _keys.Clear();
    }

    // A chain must come before another if one of its operations ends before one of the other's begins. That relation
    // has a cycle only if it has one of length two, because the chain that ends first precedes whatever any other does.
    private static void CheckOrder(string subject, List<ValueChain> chains, Findings findings)
    {
        chains.Sort((a, b) => a.FirstEndNanos.CompareTo(b.FirstEndNanos));
        long[] ends = [.. chains.Select(chain => chain.FirstEndNanos)];
        var latestSoFar = new ValueChain[chains.Count];
        for (var i = 0; i < chains.Count; i++)
        {
            var chain = chains[i];
            var predecessors = Math.Min(i, ends.CountBelow(chain.LastStartNanos));
            if (predecessors > 0 && latestSoFar[predecessors - 1] is var older && chain.FirstEndNanos < older.LastStartNanos)
            {
                findings.Report(AnomalyKind.StaleRead, older.LastToStart!.Value.Op, Explain(subject, older, chain));
            }

            latestSoFar[i] = i > 0 && latestSoFar[i - 1].LastStartNanos >= chain.LastStartNanos ? latestSoFar[i - 1] : chain;
        }
    }

    private static string Explain(string subject, ValueChain older, ValueChain newer)
    {
        var first = older.FirstToEnd is { } op ? $"{op} before {newer.LastToStart}" : "it started empty";
        return $"{subject} went back to a value that had been replaced:\n  {first},\n  and {newer.FirstToEnd}," +
            $"\n  yet afterwards {older.LastToStart}.";
    }
}
