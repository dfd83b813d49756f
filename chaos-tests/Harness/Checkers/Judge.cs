using ClusterDb.Chaos.Checkers.Bank;
using ClusterDb.Chaos.Checkers.Coordination;
using ClusterDb.Chaos.Checkers.Counters;
using ClusterDb.Chaos.Checkers.Indexes;
using ClusterDb.Chaos.Checkers.Large;
using ClusterDb.Chaos.Checkers.Lists;
using ClusterDb.Chaos.Checkers.Prepared;
using ClusterDb.Chaos.Checkers.Ranges;
using ClusterDb.Chaos.Checkers.Registers;
using ClusterDb.Chaos.Checkers.Statements;

namespace ClusterDb.Chaos.Checkers;

/// <summary>Runs every checker over a history in one pass. A history that proves nothing never passes.</summary>
internal static class Judge
{
    public static Verdict Check(IEnumerable<Entry> history)
    {
        IChecker[] checkers =
        [
            new RegisterChecker(), new ListChecker(), new BankChecker(), new PhantomChecker(), new WriteSkewChecker(),
            new CounterChecker(),
            new IndexChecker(),
            new PreparedChecker(),
            new LargeChecker(),
            new StatementChecker(),
            new LockChecker(), new JobChecker(), new ExpiryChecker(), new SubscriptionChecker(),
        ];
        var findings = Array.ConvertAll(checkers, checker => new Findings(checker.Name));
        var run = new Findings("the run itself");
        Entry? last = null;
        foreach (var entry in history)
        {
            last = entry;
            if (entry is Operation operation)
            {
                Dispatch(operation, checkers, findings).Tally(operation.Outcome);
            }
            else if (entry is Violation violation)
            {
                run.Report(AnomalyKind.BrokenInvariant, violation.AtNanos, violation.Explanation);
            }
        }

        if (last is not RunEnded)
        {
            // Reads of the missing writes would look like anomalies, so the workloads are not judged at all.
            run.AddDoubt("The history stops before the end of the run, so the operations then in flight are missing.");
            return new Verdict([run]);
        }

        for (var i = 0; i < checkers.Length; i++)
        {
            checkers[i].Finish(findings[i]);
        }

        Findings[] workloads = [.. findings.Where(workload => workload.Operations > 0)];
        foreach (var idle in workloads.DefaultIfEmpty(run).Where(check => check.Count(Outcome.Ok) == 0))
        {
            idle.AddDoubt("No operation succeeded.");
        }

        return new Verdict(run.Judgement == Judgement.Passed ? workloads : [.. workloads, run]);
    }

    private static Findings Dispatch(Operation operation, IChecker[] checkers, Findings[] findings)
    {
        for (var i = 0; i < checkers.Length; i++)
        {
            if (checkers[i].Add(operation, findings[i]))
            {
                return findings[i];
            }
        }

        throw new NotSupportedException($"No checker takes {operation.Call.GetType().Name}.");
    }
}
