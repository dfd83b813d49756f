using ClusterDb.Chaos.Checkers.Counters;

namespace ClusterDb.Chaos.Checkers.Coordination;

/// <summary>A count of delivered changes must behave as the counter that was changed: a gap is a lost write.</summary>
internal sealed class SubscriptionChecker : IChecker
{
    private readonly CounterChecker _counts = new();

    public string Name => "subscriptions";

    public bool Add(Operation operation, Findings findings) => operation.Call switch
    {
        SubscribedAdd add => _counts.Add(operation with { Call = new CounterAdd(add.Key, 1) }, findings),
        SubscribedRead read => _counts.Add(operation with { Call = new CounterRead(read.Key, read.Value) }, findings),
        _ => false,
    };

    public void Finish(Findings findings) => _counts.Finish(findings);
}
