namespace ClusterDb;

/// <summary>The operators that change the rows which a query's conditions select.</summary>
public partial class Query<T>
{
    /// <summary>
    /// Changes every row that matches, all at once. The nodes work that out at the commit, so it does not conflict with other
    /// writers. In a transaction, the commit conflicts only if the number of matching rows is then another. Past 125,000 rows
    /// it fails with <see cref="ErrorCode.TransactionTooLarge"/>: use <see cref="ExecuteUpdateInBatchesAsync"/>.
    /// </summary>
    /// <returns>How many rows matched.</returns>
    public Task<long> ExecuteUpdateAsync(Action<UpdateSetters<T>> setters, CancellationToken cancellationToken = default) =>
        ExecuteAsync(StatementBinding.Update(Definition, setters), cancellationToken);

    /// <summary>Deletes every row that matches, in the way that <see cref="ExecuteUpdateAsync"/> changes them.</summary>
    /// <returns>How many rows matched.</returns>
    public Task<long> ExecuteDeleteAsync(CancellationToken cancellationToken = default) =>
        ExecuteAsync(StatementBinding.Delete(Definition), cancellationToken);

    /// <summary>
    /// Changes any number of rows, each once, in one commit for each batch. The whole is not atomic: after an error or a
    /// cancellation, the batches before it stay.
    /// </summary>
    /// <param name="setters">What to set.</param>
    /// <param name="progress">Is told the total so far after each batch.</param>
    /// <param name="cancellationToken">Stops it between batches.</param>
    /// <returns>How many rows matched.</returns>
    public Task<long> ExecuteUpdateInBatchesAsync(
        Action<UpdateSetters<T>> setters, IProgress<long>? progress = null, CancellationToken cancellationToken = default) =>
        ExecuteInBatchesAsync(StatementBinding.Update(Definition, setters), progress, cancellationToken);

    /// <summary>Deletes any number of rows, in the way that <see cref="ExecuteUpdateInBatchesAsync"/> changes them.</summary>
    /// <returns>How many rows matched.</returns>
    public Task<long> ExecuteDeleteInBatchesAsync(
        IProgress<long>? progress = null, CancellationToken cancellationToken = default) =>
        ExecuteInBatchesAsync(StatementBinding.Delete(Definition), progress, cancellationToken);

    private async Task<long> ExecuteAsync(Func<TableHandle, Statement> bind, CancellationToken token)
    {
        var tx = WritingTransaction();
        var table = tx?.ViewOf(Definition.Table) ?? Definition.Table;
        return (await StatementJob.RunAsync(table, tx, bind, token).ConfigureAwait(false)).Rows;
    }

    private Task<long> ExecuteInBatchesAsync(
        Func<TableHandle, Statement> bind, IProgress<long>? progress, CancellationToken token) => WritingTransaction() is null
        ? new StatementBatches(Definition.Table, bind, progress).RunAsync(token)
        : throw new InvalidOperationException("Each batch is a commit of its own, so batches cannot run in a transaction.");

    /// <summary>Null if the query is in no transaction.</summary>
    private WriteTransaction? WritingTransaction() => Definition switch
    {
        { Transaction: WriteTransaction tx } => tx,
        { Transaction: not null } => throw new InvalidOperationException("A read transaction cannot change rows."),
        { ReadPoint.IsExact: true } => throw new InvalidOperationException("A query of the past cannot change rows."),
        _ => null,
    };
}
