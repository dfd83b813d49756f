using ClusterDb.Chaos.Checkers.Counters;
using ClusterDb.Chaos.Checkers.Lists;
using ClusterDb.Chaos.Checkers.Registers;
using ClusterDb.Chaos.Tests.History;

namespace ClusterDb.Chaos.Tests.Checkers;

public sealed class JudgeTests
{
    private readonly Story _story = new Story().Ok(0, 1, new CounterRead(1, 0));

    [Fact]
    public void An_empty_run_proves_nothing() => new Story().IsInconclusive("No operation succeeded");

    [Fact]
    public void A_workload_that_never_succeeded_keeps_the_run_from_passing() =>
        _story.Unknown(0, 1, new RegisterWrite(1, 1)).IsInconclusive("registers: Inconclusive");

    [Fact]
    public void A_history_without_its_end_is_not_judged() =>
        Assert.Equal(Judgement.Inconclusive, Judge.Check(_story.Entries.SkipLast(1)).Judgement);

    [Fact]
    public void A_violation_fails_a_run_whose_operations_are_fine()
    {
        var verdict = Judge.Check(_story.Entries.Prepend(new Violation(0, "No commit for 60 s after healing.")));
        Assert.Equal(Judgement.Failed, verdict.Judgement);
        Assert.Contains("No commit for 60 s", verdict.ToString());
    }

    [Fact]
    public void A_flood_of_anomalies_is_counted_and_the_earliest_are_explained()
    {
        for (var key = 500; key > 1; key--)
        {
            _story.Ok(key, key, new RegisterRead(key % 7, 1));
        }

        var registers = Judge.Check(_story.Entries).Checks[0];
        Assert.Equal(499, registers.AnomalyCount);
        Assert.Equal([2, 3, 4], registers.Anomalies.Select(anomaly => anomaly.AtNanos / Readable.NanosPerMillisecond));
    }

    [Fact]
    public void A_long_valid_run_passes()
    {
        var verdict = Judge.Check(new SyntheticRun(seed: 1, operations: 200_000).Entries());
        Assert.True(verdict.Judgement == Judgement.Passed, $"Seed 1: {verdict}");
        Assert.All(verdict.Checks, check => Assert.InRange(check.Count(Outcome.Unknown), 100, 20_000));
    }

    [Fact]
    public void A_cycle_that_spans_a_long_run_is_explained_in_two_steps()
    {
        var entries = new SyntheticRun(seed: 2, operations: 100_000).Entries().ToList();
        var end = entries[^1].AtNanos;
        entries.Insert(
            entries.Count - 1, new Operation(0, 0, end, end, Outcome.Ok, new ListTransaction([new ListStep(0, Read: [])])));

        var cycle = Assert.Single(Judge.Check(entries).Anomalies, anomaly => anomaly.Kind == AnomalyKind.RealTimeCycle);
        Assert.Contains("these 2 transactions", cycle.Explanation);
    }
}
