namespace ClusterDb.Chaos.Checkers.Counters;

/// <summary>
/// Each increment takes effect once. So a read is at least what was acknowledged before it began, at most what may
/// have been added before it ended, and never below an earlier read. Every unknown increment widens those bounds for
/// good, so a workload keeps them sharp by moving on to new keys.
/// </summary>
internal sealed class CounterChecker : IChecker
{
    private readonly Dictionary<long, Counter> _counters = [];

    public string Name => "counters";

    public bool Add(Operation operation, Findings findings)
    {
        var op = OpRef.Of(operation);
        switch (operation.Call, operation.Outcome)
        {
            case (CounterAdd { Amount: <= 0 }, _) or (CounterRead { Value: null }, Outcome.Ok):
                findings.Report(AnomalyKind.InvalidHistory, op, $"{op} is neither a positive increment nor a read with a value.");
                break;
            case (CounterAdd add, not Outcome.Failed):
                _counters.At(add.Key).Adds.Add((op, add.Amount));
                break;
            case (CounterRead { Value: { } value } read, Outcome.Ok):
                _counters.At(read.Key).Reads.Add(new Level(op, value));
                break;
        }

        return operation.Call is CounterAdd or CounterRead;
    }

    public void Finish(Findings findings)
    {
        foreach (var (key, counter) in _counters)
        {
            Check($"Counter {key}", counter, findings);
        }

        _counters.Clear();
    }

    private static void Check(string subject, Counter counter, Findings findings)
    {
        var acknowledged = new RunningFold<long>(counter.Adds.Select(add => (add.Op.DeadlineNanos, add.Amount)), (a, b) => a + b);
        var attempted = new RunningFold<long>(counter.Adds.Select(add => (add.Op.InvokedNanos, add.Amount)), (a, b) => a + b);
        var highest = Level.Highest(counter.Reads);
        foreach (var (op, value) in counter.Reads)
        {
            var least = acknowledged.Before(op.InvokedNanos) ?? 0;
            var most = attempted.Before(op.CompletedNanos + 1) ?? 0;
            if (value < least)
            {
                findings.Report(AnomalyKind.LostWrite, op,
                    $"{subject}: {op} read {value}, but increments of {least} in all were acknowledged before it began.");
            }
            else if (value > most)
            {
                findings.Report(AnomalyKind.DuplicateEffect, op,
                    $"{subject}: {op} read {value}, but acknowledged and unknown increments come to only {most}.");
            }
            else if (highest.Before(op.InvokedNanos) is { } earlier && value < earlier.Value)
            {
                findings.Report(AnomalyKind.StaleRead, op,
                    $"{subject}: {earlier.Op} read {earlier.Value},\n  yet afterwards {op} read {value}.");
            }
        }

        findings.RequireFinalRead(subject, counter.Adds.Select(add => add.Op), counter.Reads.Select(read => read.Op));
    }

    private sealed class Counter
    {
        public List<(OpRef Op, long Amount)> Adds { get; } = [];

        public List<Level> Reads { get; } = [];
    }
}
