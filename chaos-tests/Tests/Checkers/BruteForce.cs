namespace ClusterDb.Chaos.Tests.Checkers;

/// <summary>The definition of a valid history, with no cleverness: try every order that real time allows.</summary>
internal static class BruteForce
{
    private const int Histories = 20_000;

    /// <summary>Compares the checkers with the definition on many small histories.</summary>
    /// <param name="apply">The state after the operation, or null if it cannot happen in this state.</param>
    /// <returns>The kinds of anomaly that were found.</returns>
    public static HashSet<AnomalyKind> Compare<TState>(
        Func<Random, Story> generate, TState empty, Func<TState, Operation, TState?> apply)
        where TState : class
    {
        HashSet<AnomalyKind> kinds = [];
        var validCount = 0;
        for (var seed = 0; seed < Histories; seed++)
        {
            var story = generate(new Random(seed));
            var valid = HasOrder([.. story.Operations.Where(operation => operation.Outcome != Outcome.Failed)], empty, apply);
            var verdict = Judge.Check(story.Entries);
            if (valid == (verdict.Judgement == Judgement.Failed))
            {
                Assert.Fail($"Seed {seed} is {(valid ? "valid" : "not valid")}:\n{story}\n{verdict}");
            }

            validCount += valid ? 1 : 0;
            kinds.UnionWith(verdict.Anomalies.Select(anomaly => anomaly.Kind));
        }

        TestContext.Current.TestOutputHelper!.WriteLine($"Seeds 0 to {Histories - 1}: {validCount} valid.");
        Assert.InRange(validCount, Histories / 5, Histories * 4 / 5);
        return kinds;
    }

    private static bool HasOrder<TState>(List<Operation> left, TState state, Func<TState, Operation, TState?> apply)
        where TState : class
    {
        var required = left.FindAll(operation => operation.Outcome == Outcome.Ok);
        return required.Count == 0 || left.Exists(next =>
            !required.Exists(other => other.AtNanos < next.InvokedNanos)
            && apply(state, next) is { } after
            && HasOrder(left.FindAll(other => other.Id != next.Id), after, apply));
    }
}

/// <summary>When a database that is mostly right runs one call, and what it tells the caller.</summary>
internal sealed record SloppyCall(int From, int To, Outcome Outcome, double RunsAt, bool Writes)
{
    // Few distinct times, so that calls often overlap or meet exactly.
    private const int LatestStart = 12;

    public static SloppyCall Next(Random random)
    {
        var from = random.Next(LatestStart);
        var to = from + random.Next(8);
        var outcome = random.Next(8) switch { 0 => Outcome.Failed, 1 or 2 => Outcome.Unknown, _ => Outcome.Ok };
        var runsAt =
            Slips(random) ? AnyTime(random) : from + (random.NextDouble() * ((outcome == Outcome.Unknown ? 20 : to) - from));
        var writes = outcome == Outcome.Unknown ? random.Next(3) > 0 : outcome == Outcome.Ok != Slips(random);
        return new SloppyCall(from, to, outcome, runsAt, writes);
    }

    public static bool Slips(Random random) => random.Next(10) == 0;

    public static double AnyTime(Random random) => random.NextDouble() * 20;
}
