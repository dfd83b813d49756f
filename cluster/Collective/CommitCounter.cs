namespace ClusterDb.Cluster.Collective;

/// <summary>Counts the outcomes that a node has passed on to its clients, across its engines.</summary>
internal sealed class CommitCounter
{
    private long _commits;
    private long _conflicts;
    private long _refusals;
    private long _failures;

    public long Commits => Interlocked.Read(ref _commits);

    public long Conflicts => Interlocked.Read(ref _conflicts);

    public long Refusals => Interlocked.Read(ref _refusals);

    public long Rollbacks => Conflicts + Refusals;

    /// <summary>Commands that got no outcome.</summary>
    public long Failures => Interlocked.Read(ref _failures);

    public Outcome Count(ReadOnlySpan<byte> command, Outcome outcome)
    {
        if (Command.KindOf(command) == CommandKind.Commit)
        {
            var lost = outcome.Error is ErrorCode.Conflict or ErrorCode.PrepareConflict;
            Interlocked.Increment(ref outcome.Succeeded ? ref _commits : ref lost ? ref _conflicts : ref _refusals);
        }

        return outcome;
    }

    public void CountFailure() => Interlocked.Increment(ref _failures);
}
