using ClusterDb.Model;

namespace ClusterDb.Cluster.Collective;

/// <summary>Counts the outcomes that a node has passed on to its clients, across its engines.</summary>
internal sealed class CommitCounter
{
    private long _commits;
    private long _rollbacks;

    public long Commits => Interlocked.Read(ref _commits);

    public long Rollbacks => Interlocked.Read(ref _rollbacks);

    public Outcome Count(ReadOnlySpan<byte> command, Outcome outcome)
    {
        if (Command.KindOf(command) == CommandKind.Commit)
        {
            Interlocked.Increment(ref outcome.Succeeded ? ref _commits : ref _rollbacks);
        }

        return outcome;
    }
}
