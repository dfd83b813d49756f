namespace ClusterDb.Chaos.Checkers.Coordination;

/// <summary>
/// No two holders commit under one lock. So in the order of their commits fences rise, and each holder has read what the one
/// before wrote, or something later. And no holder is still untold when the next has the lock.
/// </summary>
internal sealed class LockChecker : IChecker
{
    private readonly Dictionary<long, List<(OpRef Op, LockedAdd Call)>> _commits = [];

    public string Name => "locks";

    public bool Add(Operation operation, Findings findings)
    {
        if (operation is { Outcome: Outcome.Ok, Call: LockedAdd add })
        {
            var op = OpRef.Of(operation);
            if (add.UntoldFence is { } earlier)
            {
                findings.Report(AnomalyKind.BrokenInvariant, op,
                    $"Lock {add.Key}: at {op}, the holder with fence {earlier} had not been told that a later one had the lock.");
            }

            _commits.At(add.Key).AddRange(add.Version is null ? [] : [(op, add)]);
        }

        return operation.Call is LockedAdd;
    }

    public void Finish(Findings findings)
    {
        foreach (var (key, commits) in _commits)
        {
            var inOrder = commits.OrderBy(commit => commit.Call.Version).ToList();
            foreach (var (first, next) in inOrder.Zip(inOrder.Skip(1)))
            {
                if (next.Call.Fence <= first.Call.Fence || next.Call.Read <= first.Call.Read)
                {
                    findings.Report(AnomalyKind.LostUpdate, next.Op,
                        $"Lock {key}: {first.Op} committed under fence {first.Call.Fence}, having read {first.Call.Read},\n"
                        + $"  yet afterwards {next.Op} committed under fence {next.Call.Fence}, having read {next.Call.Read}.");
                }
            }
        }

        if (_commits.Count > 0 && _commits.Values.All(commits => commits.Count < 2))
        {
            findings.AddDoubt("No lock passed from one holder that committed to another.");
        }
    }
}
