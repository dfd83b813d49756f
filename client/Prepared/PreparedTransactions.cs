namespace ClusterDb;

/// <summary>
/// Two-phase commit. A prepared transaction is replicated under a name and is certain to commit, from any client and
/// after any failure or delay. Until it ends, readers see the rows as they were, and whoever would change what it read or
/// wrote gets <see cref="ErrorCode.PrepareConflict"/>.
/// </summary>
public static class PreparedTransactions
{
    /// <summary>
    /// Runs <paramref name="work"/> in a strictly serializable transaction, again after a conflict, and prepares it.
    /// </summary>
    /// <param name="database">The database.</param>
    /// <param name="name">A new name of up to 128 bytes. It stays taken after its end, for as long as history is kept.</param>
    /// <param name="work">The reads and writes.</param>
    /// <param name="cancellationToken">Cancels the call.</param>
    /// <exception cref="ClusterDbException">If its kind is <see cref="ErrorKind.Unknown"/>, roll the name back.</exception>
    public static Task PrepareAsync(
        this Database database, string name, Func<WriteTransaction, Task> work, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(database);
        ArgumentNullException.ThrowIfNull(work);
        return WriteTransaction.RunAsync(database.Requester, work, cancellationToken, prepareAs: NameKey.Prepared.Encode(name));
    }

    /// <summary>Commits a prepared transaction. Doing so again is harmless.</summary>
    /// <returns>The version of the commit.</returns>
    /// <exception cref="ClusterDbException">
    /// <see cref="ErrorCode.PreparedRolledBack"/>, or <see cref="ErrorCode.PreparedNotFound"/> if the name was never prepared or
    /// ended before the history that is kept.
    /// </exception>
    public static Task<long> CommitPreparedAsync(
        this Database database, string name, CancellationToken cancellationToken = default) =>
        EndAsync(database, CommandKind.CommitPrepared, name, cancellationToken);

    /// <summary>Rolls a prepared transaction back. Doing so again is harmless.</summary>
    /// <exception cref="ClusterDbException">
    /// <see cref="ErrorCode.PreparedCommitted"/>, or <see cref="ErrorCode.PreparedNotFound"/>, after which a prepare of that
    /// name that is still under way fails.
    /// </exception>
    public static Task RollbackPreparedAsync(
        this Database database, string name, CancellationToken cancellationToken = default) =>
        EndAsync(database, CommandKind.RollbackPrepared, name, cancellationToken);

    /// <summary>The transactions that are prepared now, oldest first.</summary>
    public static async Task<IReadOnlyList<PreparedTransaction>> ListPreparedAsync(
        this Database database, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(database);
        return await database.ReadAsync(
            async tx =>
            {
                List<PreparedTransaction> all = [];
                await tx.ScanPagesAsync(null, SystemTables.Prepared, KeyRange.All, row => all.Add(new(row)), cancellationToken)
                    .ConfigureAwait(false);
                return all.OrderBy(prepared => prepared.Version).ToArray();
            },
            cancellationToken).ConfigureAwait(false);
    }

    private static Task<long> EndAsync(Database database, CommandKind kind, string name, CancellationToken token)
    {
        ArgumentNullException.ThrowIfNull(database);
        var requester = database.Requester;
        return Committer.CommitAsync(requester, NameKey.Prepared.Command(kind, name), readVersion: null, requester.Start(token))
            .AsTask();
    }
}
