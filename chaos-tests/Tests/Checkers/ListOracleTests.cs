using ClusterDb.Chaos.Checkers.Lists;

namespace ClusterDb.Chaos.Tests.Checkers;

public sealed class ListOracleTests
{
    private const int Keys = 3;

    [Fact]
    public void The_checker_agrees_with_trying_every_order() => Assert.Equal(
        [
            // The kinds that other checkers report. Every other kind must turn up.
            AnomalyKind.StaleRead, AnomalyKind.LostUpdate, AnomalyKind.Phantom, AnomalyKind.BrokenInvariant,
            AnomalyKind.InvalidHistory,
        ],
        Enum.GetValues<AnomalyKind>().Except(BruteForce.Compare(Generate, Empty(), Apply)));

    private static long[][] Empty() => [.. Enumerable.Repeat(Array.Empty<long>(), Keys)];

    private static long[][]? Apply(long[][] before, Operation operation)
    {
        long[][] lists = [.. before];
        foreach (var step in ((ListTransaction)operation.Call).Steps)
        {
            if (step.Append is { } value)
            {
                lists[step.Key] = [.. lists[step.Key], value];
            }
            else if (operation.Outcome == Outcome.Ok && !lists[step.Key].SequenceEqual(step.Read!))
            {
                return null;
            }
        }

        return lists;
    }

    // A slip runs one step apart from its transaction, which is how the cycles come about.
    private static Story Generate(Random random)
    {
        var keys = random.Next(1, Keys + 1);
        var transactions = Enumerable.Range(0, random.Next(2, 7))
            .Select(_ => (Call: SloppyCall.Next(random), Steps: new ListStep[random.Next(1, 5)]))
            .ToList();
        var schedule = transactions
            .SelectMany(transaction => transaction.Steps.Select((_, place) => (transaction, place)))
            .OrderBy(step => SloppyCall.Slips(random) ? SloppyCall.AnyTime(random) : step.transaction.Call.RunsAt);

        var lists = Empty();
        foreach (var (value, ((call, steps), place)) in schedule.Index())
        {
            var key = random.Next(keys);
            var appends = random.Next(2) == 0;
            steps[place] = appends ? new ListStep(key, value) : new ListStep(key, Read: Garble(lists[key], random));
            lists[key] = appends && call.Writes ? [.. lists[key], value] : lists[key];
        }

        return transactions.Aggregate(
            new Story(), (story, made) =>
                story.Add(made.Call.From, made.Call.To, made.Call.Outcome, new ListTransaction(made.Steps)));
    }

    private static long[] Garble(long[] values, Random random) => random.Next(60) switch
    {
        0 => [.. values.Reverse()],
        1 => [.. values, random.Next(10)],
        2 => [.. values.Skip(1)],
        3 or 4 => values[..random.Next(values.Length + 1)],
        _ => values,
    };
}
