using System.Linq.Expressions;

namespace ClusterDb;

/// <summary>The updates and deletes that the nodes work out at the commit.</summary>
public sealed partial class WriteTransaction
{
    /// <summary>
    /// Sets some columns of a row at the commit, without reading it, so this does not conflict. The commit fails with
    /// <see cref="ErrorCode.NotFound"/> if there is no such row.
    /// </summary>
    public void Update<T>(Table<T> table, RowKey key, Action<UpdateSetters<T>> setters)
        where T : class => StatementJob.AddRowUpdate(HandleOf(table), this, StatementBinding.UpdateRow(key, setters));

    /// <summary>Sets some columns of a row, if there is one. The commit conflicts only if the row has come or gone.</summary>
    /// <returns>Whether there is such a row.</returns>
    public async Task<bool> UpdateAsync<T>(
        Table<T> table, RowKey key, Action<UpdateSetters<T>> setters, CancellationToken cancellationToken = default)
        where T : class => await StatementJob.AddAsync(
            HandleOf(table), this, StatementBinding.UpdateRow(key, setters), counts: true, cancellationToken)
            .ConfigureAwait(false) > 0;

    /// <summary>
    /// Changes the rows that match at the commit. Unlike <see cref="Query{T}.ExecuteUpdateAsync"/> it gives no count, and so
    /// cannot conflict on one.
    /// </summary>
    public Task UpdateWhereAsync<T>(
        Table<T> table, Expression<Func<T, bool>> predicate, Action<UpdateSetters<T>> setters,
        CancellationToken cancellationToken = default)
        where T : class => AddUncountedAsync(
            HandleOf(table), StatementBinding.Update(table.Where(predicate).Definition, setters), cancellationToken);

    /// <summary>
    /// Deletes the rows that match at the commit. Unlike <see cref="Query{T}.ExecuteDeleteAsync"/> it gives no count, and so
    /// cannot conflict on one.
    /// </summary>
    public Task DeleteWhereAsync<T>(
        Table<T> table, Expression<Func<T, bool>> predicate, CancellationToken cancellationToken = default)
        where T : class =>
        AddUncountedAsync(HandleOf(table), StatementBinding.Delete(table.Where(predicate).Definition), cancellationToken);

    private async Task AddUncountedAsync(TableHandle table, Func<TableHandle, Statement> bind, CancellationToken token) =>
        await StatementJob.AddAsync(table, this, bind, counts: false, token).ConfigureAwait(false);
}
