namespace ClusterDb.Replication;

/// <summary>
/// What the layers above need from Raft, on any node. Every call ends by itself within seconds, with a result or a
/// <see cref="ReplicationException"/>. Continuations may run on the apply thread or a socket's read loop, so they
/// must not block or run users' code.
/// </summary>
internal interface IReplica
{
    /// <summary>The largest command. Entries stay small because heartbeats queue behind them.</summary>
    const int MaxCommandBytes = 512 * 1024;

    /// <summary>Whether this node believes that it leads. A hint for who does housekeeping, never a promise.</summary>
    bool IsLeader { get; }

    /// <summary>The newest cluster version that every member supports, by its greeting. 0 while one is not connected.</summary>
    int CommonVersion { get; }

    /// <summary>Ends when this node has applied another entry, or stops. It asks no other node, and may never end.</summary>
    Task NextApplied { get; }

    /// <summary>
    /// Commits a command through the leader and returns what the leader's state machine answered. This node may not
    /// have applied it yet. The command's memory must not change afterwards.
    /// </summary>
    /// <param name="command">Opaque bytes for the state machine.</param>
    /// <param name="freesSpace">Whether the command is admitted even when a disk is at its free-space watermark.</param>
    /// <param name="traceParent">The span that the command is part of, if any.</param>
    ValueTask<ReadOnlyMemory<byte>> SubmitAsync(
        ReadOnlyMemory<byte> command, bool freesSpace = false, string? traceParent = null);

    /// <summary>Returns once this node has applied every command that was acknowledged anywhere before the call.</summary>
    /// <param name="mayPass">Whether it need not wait for a long command that later ones may overtake.</param>
    ValueTask ReadBarrierAsync(bool mayPass = false);

    /// <summary>Stops the node after a local failure outside the apply step, such as damage found by a read.</summary>
    void Fail(Exception cause);
}
