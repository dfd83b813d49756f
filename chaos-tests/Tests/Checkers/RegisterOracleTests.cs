using ClusterDb.Chaos.Checkers.Registers;

namespace ClusterDb.Chaos.Tests.Checkers;

public sealed class RegisterOracleTests
{
    [Fact]
    public void The_checker_agrees_with_trying_every_order() => Assert.Superset(
        new HashSet<AnomalyKind>
        {
            AnomalyKind.StaleRead, AnomalyKind.FutureRead, AnomalyKind.AbortedRead, AnomalyKind.GarbageRead,
            AnomalyKind.LostUpdate, AnomalyKind.CircularInformationFlow,
        },
        BruteForce.Compare(Generate, new Register(null), Apply));

    private static Register? Apply(Register register, Operation operation) => operation.Call switch
    {
        RegisterWrite write => new Register(write.Value),
        RegisterCompareAndSet change when change.Expected == register.Value => new Register(change.Value),
        RegisterRead read when read.Value == register.Value => register,
        _ => null,
    };

    private static Story Generate(Random random)
    {
        var story = new Story();
        var calls = Enumerable.Range(0, random.Next(2, 10)).Select(_ => SloppyCall.Next(random)).ToList();
        long? current = null;
        foreach (var (value, call) in calls.OrderBy(call => call.RunsAt).Index())
        {
            var seen = SloppyCall.Slips(random) ? random.Next(calls.Count) : current;
            RegisterCall made = random.Next(4) switch
            {
                0 => new RegisterWrite(0, value),
                1 => new RegisterCompareAndSet(0, value, seen),
                _ => new RegisterRead(0, seen),
            };
            current = made is not RegisterRead && call.Writes ? value : current;
            story.Add(call.From, call.To, call.Outcome, made);
        }

        return story;
    }

    private sealed record Register(long? Value);
}
