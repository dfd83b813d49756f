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

    /// <summary>
    /// The same, but a long entry may call <paramref name="onPause"/> now and then, if it can be overtaken. Afterwards
    /// <see cref="AppliedIndex"/> takes in the entries that have done so.
    /// </summary>
    void Apply(
        long index, long utcTicks, ReadOnlySpan<ReadOnlyMemory<byte>> commands, Span<ReadOnlyMemory<byte>> outcomes,
        Action onPause) => Apply(index, utcTicks, commands, outcomes);

    /// <summary>
    /// During a pause, applies the next entry if its result cannot depend on the long one. A lone command whose outcome is left
    /// empty has the outcome of the long entry's command.
    /// </summary>
    bool TryOvertake(
        long index, long utcTicks, ReadOnlySpan<ReadOnlyMemory<byte>> commands, Span<ReadOnlyMemory<byte>> outcomes) => false;

    /// <summary>Whether a command may take long, and should be alone in its entry. Called on any thread.</summary>
    bool NeedsOwnEntry(ReadOnlyMemory<byte> command) => false;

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
