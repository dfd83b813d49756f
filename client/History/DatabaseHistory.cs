namespace ClusterDb;

/// <summary>Finds versions to read with <see cref="ReadOptions.AsOf"/>: by time, or by the name of a checkpoint.</summary>
public static class DatabaseHistory
{
    /// <summary>The version that was the newest at a time, by the leaders' clocks. Asking again gives the same answer.</summary>
    /// <exception cref="ClusterDbException"><see cref="ErrorCode.VersionTooOld"/> or
    /// <see cref="ErrorCode.VersionNotReached"/>.</exception>
    public static async Task<long> GetVersionAtAsync(
        this Database database, DateTimeOffset time, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(database);
        var requester = database.Requester;
        return (await requester.SendAsync(HistoryMethod.GetVersionAt, new(time.UtcTicks), cancellationToken)
            .ConfigureAwait(false)).Version;
    }

    /// <summary>
    /// Keeps the database as it is now readable until the checkpoint is dropped. Until then no history is cleaned up, so the
    /// disk fills with every write.
    /// </summary>
    /// <returns>The checkpoint's version.</returns>
    /// <exception cref="ClusterDbException"><see cref="ErrorCode.CheckpointExists"/>.</exception>
    public static Task<long> CreateCheckpointAsync(
        this Database database, string name, CancellationToken cancellationToken = default) =>
        SubmitAsync(database, CommandKind.CreateCheckpoint, name, cancellationToken);

    /// <summary>Lets the history that a checkpoint kept be cleaned up.</summary>
    /// <exception cref="ClusterDbException"><see cref="ErrorCode.CheckpointNotFound"/>.</exception>
    public static Task DropCheckpointAsync(this Database database, string name, CancellationToken cancellationToken = default) =>
        SubmitAsync(database, CommandKind.DropCheckpoint, name, cancellationToken);

    /// <summary>The checkpoint of that name.</summary>
    /// <exception cref="ClusterDbException"><see cref="ErrorCode.CheckpointNotFound"/>.</exception>
    public static async Task<Checkpoint> GetCheckpointAsync(
        this Database database, string name, CancellationToken cancellationToken = default) =>
        (await database.ListCheckpointsAsync(cancellationToken).ConfigureAwait(false))
            .FirstOrDefault(checkpoint => checkpoint.Name == name)
        ?? throw Names.NoSuchCheckpoint(name);

    /// <summary>Every checkpoint, oldest first.</summary>
    public static async Task<IReadOnlyList<Checkpoint>> ListCheckpointsAsync(
        this Database database, CancellationToken cancellationToken = default)
    {
        var all = await database.ListSystemRowsAsync(
            SystemTables.Checkpoints, row => Checkpoint.Read(row.Key.Span, row.Version, row.Value.Span), cancellationToken)
            .ConfigureAwait(false);
        return [.. all.OrderBy(checkpoint => checkpoint.Version)];
    }

    private static Task<long> SubmitAsync(Database database, CommandKind kind, string name, CancellationToken token)
    {
        ArgumentNullException.ThrowIfNull(database);
        var requester = database.Requester;
        return Committer.CommitAsync(requester, NameKey.Checkpoint.Command(kind, name), readVersion: null, requester.Start(token))
            .AsTask();
    }
}
