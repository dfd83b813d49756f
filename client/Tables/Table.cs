using System.Numerics;

namespace ClusterDb;

/// <summary>
/// A table, to pass to transactions or to use directly: each method here is a transaction by itself. It is thread-safe
/// and may be kept. It stands for the table's name, so it follows a table that is dropped and created again.
/// It is also the query for all its rows, so every operator of <see cref="Query{T}"/> can be used on it.
/// </summary>
/// <typeparam name="T">A record, or <see cref="Row"/>.</typeparam>
public sealed class Table<T> : Query<T>, ITable
    where T : class
{
    private readonly ReadPoint _readPoint;

    internal Table(TableHandle<T> handle, ReadPoint readPoint)
        : base(new(handle, readPoint)) => (Handle, _readPoint) = (handle, readPoint);

    /// <summary>The table's name.</summary>
    public string Name => Handle.Description.Name;

    /// <summary>Its columns and key, as last seen.</summary>
    public TableSchema Schema => Handle.Description.Schema;

    internal TableHandle<T> Handle { get; }

    internal ReadPoint ReadPoint => _readPoint;

    private Requester Requester => Handle.Requester;

    /// <summary>The same table, whose own methods read as <paramref name="options"/> say. Transactions have their own.</summary>
    public Table<T> With(ReadOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        return new(Handle, options.Point);
    }

    /// <summary>The row with that key, or null.</summary>
    public async ValueTask<T?> GetAsync(RowKey key, CancellationToken cancellationToken = default) =>
        (await GetVersionedAsync(key, cancellationToken).ConfigureAwait(false))?.Row;

    /// <summary>The row with that key and its version, or null.</summary>
    public ValueTask<Versioned<T>?> GetVersionedAsync(RowKey key, CancellationToken cancellationToken = default) =>
        _readPoint.IsExact
            ? GetAsOfAsync(key, cancellationToken)
            : Rerun.UntilDoneAsync(
                (Handle, key, _readPoint),
                static (get, deadline) => SingleRow.GetAsync(get.Handle, get.key, get._readPoint, deadline),
                Requester.Start(cancellationToken));

    /// <summary>The rows with those keys, from one snapshot and in the same order, with null for each that is missing.</summary>
    public Task<IReadOnlyList<T?>> GetManyAsync(IEnumerable<RowKey> keys, CancellationToken cancellationToken = default)
    {
        RowKey[] all = [.. keys];
        return ReadTransaction.RunAsync(Requester, _readPoint, tx => tx.GetManyAsync(this, all), cancellationToken);
    }

    /// <summary>The rows in the order of their keys, fetched page by page from one snapshot.</summary>
    public IAsyncEnumerable<T> ScanAsync(ScanOptions? options = null, CancellationToken cancellationToken = default) =>
        new RangeScan<T>(
            () => new(Requester, _readPoint, deadline: null), Handle, options, mayRestart: true, cancellationToken);

    /// <summary>A query for all rows, to narrow, order and limit. Each run of it reads one snapshot.</summary>
    public Query<T> Query() => new(Definition);

    /// <summary>Inserts a row, or replaces the one with the same key.</summary>
    /// <returns>The commit's version.</returns>
    public ValueTask<long> PutAsync(T row, CancellationToken cancellationToken = default) =>
        StoreAsync(row, mustBeNew: false, cancellationToken);

    /// <summary>
    /// Inserts or replaces all of the rows, or none. They are enumerated once, and no further than the size of a transaction.
    /// </summary>
    /// <returns>The commit's version.</returns>
    public Task<long> PutManyAsync(IEnumerable<T> rows, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(rows);
        return ManyRows<T>.PutAsync(this, rows, cancellationToken);
    }

    /// <summary>Inserts a row, or fails with <see cref="ErrorCode.DuplicateKey"/>.</summary>
    /// <returns>The commit's version.</returns>
    public ValueTask<long> InsertAsync(T row, CancellationToken cancellationToken = default) =>
        StoreAsync(row, mustBeNew: true, cancellationToken);

    /// <summary>Deletes the row with that key, if there is one.</summary>
    /// <returns>The commit's version.</returns>
    public ValueTask<long> DeleteAsync(RowKey key, CancellationToken cancellationToken = default) =>
        Rerun.UntilDoneAsync(
            (Handle, key),
            static (delete, deadline) => SingleRow.DeleteAsync(delete.Handle, delete.key, deadline),
            Requester.Start(cancellationToken));

    /// <summary>Adds a row under the next record number, as <see cref="WriteTransaction.Append"/> does.</summary>
    /// <returns>The record number.</returns>
    public async Task<long> AppendAsync(T row, CancellationToken cancellationToken = default)
    {
        RecordNumber? number = null;
        await WriteTransaction.RunBlindAsync(Requester, tx => number = tx.Append(this, row), cancellationToken)
            .ConfigureAwait(false);
        return number!.Value;
    }

    /// <summary>Adds to a number in a row, as <see cref="WriteTransaction.Increment"/> does.</summary>
    /// <returns>The commit's version.</returns>
    public Task<long> IncrementAsync<TNumber>(
        RowKey key, string column, TNumber amount, CancellationToken cancellationToken = default)
        where TNumber : INumber<TNumber> =>
        WriteTransaction.RunBlindAsync(Requester, tx => tx.Increment(this, key, column, amount), cancellationToken);

    /// <summary>
    /// Stores a row if the one with its key has this version, or with version 0 if there is none. Otherwise it fails with
    /// <see cref="ErrorCode.ConditionFailed"/>.
    /// </summary>
    /// <returns>The commit's version, which is the row's new one.</returns>
    public Task<long> CompareAndSetAsync(T row, long version, CancellationToken cancellationToken = default) =>
        WriteTransaction.RunBlindAsync(Requester, tx => tx.CompareAndSet(this, row, version), cancellationToken);

    /// <summary>Sets some columns of the row with that key, without reading it.</summary>
    /// <returns>Whether there is such a row.</returns>
    public async Task<bool> UpdateAsync(
        RowKey key, Action<UpdateSetters<T>> setters, CancellationToken cancellationToken = default) =>
        (await StatementJob.RunAsync(Handle, tx: null, StatementBinding.UpdateRow(key, setters), cancellationToken)
            .ConfigureAwait(false)).Rows > 0;

    /// <summary>
    /// Sets some columns of a row if it has this version. Otherwise it fails with <see cref="ErrorCode.ConditionFailed"/>.
    /// </summary>
    /// <returns>The commit's version, which is the row's new one.</returns>
    public async Task<long> CompareAndUpdateAsync(
        RowKey key, long version, Action<UpdateSetters<T>> setters, CancellationToken cancellationToken = default)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(version);
        var bind = StatementBinding.UpdateRow(key, setters, version);
        return (await StatementJob.RunAsync(Handle, tx: null, bind, cancellationToken).ConfigureAwait(false)).Version;
    }

    /// <summary>The name and the definition.</summary>
    public override string ToString() => Handle.Description.ToString();

    private ValueTask<long> StoreAsync(T row, bool mustBeNew, CancellationToken token) =>
        Rerun.UntilDoneAsync(
            (Handle, row, mustBeNew),
            static (put, deadline) => SingleRow.PutAsync(put.Handle, put.row, put.mustBeNew, deadline),
            Requester.Start(token));

    // A transaction can find the definition that the table had then.
    private ValueTask<Versioned<T>?> GetAsOfAsync(RowKey key, CancellationToken token) =>
        new(ReadTransaction.RunAsync(Requester, _readPoint, tx => tx.GetVersionedAsync(this, key, token).AsTask(), token));
}
