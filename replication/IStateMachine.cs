namespace ClusterDb.Replication;

/// <summary>
/// What Raft replicates. Any exception stops the node; an <see cref="InvalidDataException"/> also says that its files
/// are damaged, so that it rebuilds them from its peers.
/// </summary>
internal interface IStateMachine
{
    /// <summary>The last log index applied. After a crash it falls back, as far as the last <see cref="Flush"/>.</summary>
    long AppliedIndex { get; }

    /// <summary>
    /// Applies one log entry atomically and sets one outcome for each command. Called by one thread, for every index in
    /// order, entries without commands included. The result depends on nothing but the arguments and earlier entries.
    /// </summary>
    /// <param name="index">The entry's index.</param>
    /// <param name="utcTicks">The leader's clock when it wrote the entry, or 0. It may go backwards.</param>
    /// <param name="commands">The commands, in order.</param>
    /// <param name="outcomes">Receives each command's answer.</param>
    void Apply(long index, long utcTicks, ReadOnlySpan<ReadOnlyMemory<byte>> commands, Span<ReadOnlyMemory<byte>> outcomes);

    /// <summary>Makes what is applied durable, and returns an index that a crash cannot undo. Runs beside Apply.</summary>
    long Flush();

    /// <summary>
    /// Writes a durable copy, as plain files, into a new folder and returns its exact index. Runs beside Apply.
    /// </summary>
    long CreateCheckpoint(string folder);

    /// <summary>Checks every checksum of a received checkpoint and returns its index. Runs beside Apply.</summary>
    long VerifyCheckpoint(string folder);

    /// <summary>
    /// Replaces the state by a verified checkpoint on the same file system, consuming its folder. After a crash the state
    /// is wholly the old one or wholly the new one. Never runs beside Apply, Flush or CreateCheckpoint, but beside reads.
    /// </summary>
    void InstallCheckpoint(string folder);
}
