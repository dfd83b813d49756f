using ClusterDb.Replication.Observing;
using ClusterDb.Replication.Waiting;

namespace ClusterDb.Replication.Log;

/// <summary>A command on its way through the leader, and its caller's wait for the outcome.</summary>
internal sealed class Proposal(ReadOnlyMemory<byte> command) : TaskCompletionSource<ReadOnlyMemory<byte>>
{
    /// <summary>Empty once the log has its own copy.</summary>
    public ReadOnlyMemory<byte> Command { get; set; } = command;

    public TimeSpan ArrivedAt { get; } = Clock.Now;

    public CommitTrace? Trace { get; init; }

    /// <inheritdoc cref="IStateMachine.NeedsOwnEntry"/>
    public bool NeedsOwnEntry { get; init; }

    public void Fail(ReplicationFailure failure, string message)
    {
        if (!Task.IsCompleted)
        {
            TrySetException(new ReplicationException(failure, message));
        }
    }
}
