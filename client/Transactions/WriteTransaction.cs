using System.Numerics;

namespace ClusterDb;

/// <summary>
/// A transaction whose writes stay in this process until the commit, where its own reads see them. Unless a weaker
/// <see cref="Isolation"/> is asked for, it is strictly serializable: it commits only if nothing that it read has changed,
/// missing rows and scanned ranges included.
/// </summary>
public sealed partial class WriteTransaction : ReadTransaction
{
    internal WriteTransaction(Requester requester, Deadline? deadline, Isolation isolation = Isolation.Serializable)
        : base(requester, ReadPoint.Latest, deadline, new(requester.Nodes.Limits, isolation))
    {
    }

    /// <summary>Inserts a row, or replaces the one with the same key.</summary>
    public void Put<T>(Table<T> table, T row)
        where T : class => Store(table, row, mustBeNew: false);

    /// <summary>Inserts a row. If its key is taken, the commit fails with <see cref="ErrorCode.DuplicateKey"/>.</summary>
    /// <exception cref="ClusterDbException">This transaction has itself stored a row with that key.</exception>
    public void Insert<T>(Table<T> table, T row)
        where T : class => Store(table, row, mustBeNew: true);

    /// <summary>Deletes the row with that key, if there is one.</summary>
    public void Delete<T>(Table<T> table, RowKey key)
        where T : class
    {
        var own = Own(table);
        own.Write(Encode(own, key), value: null, mustBeNew: false);
    }

    /// <summary>
    /// Adds a row to a table whose key is <c>serial</c>, under the next record number at the commit. Numbers start at 1,
    /// follow the order of commits and are never reused. Appends do not conflict, unless the transaction goes on to read or
    /// write a key above the table's highest.
    /// </summary>
    /// <param name="table">The table.</param>
    /// <param name="row">The row. Its key, if it has one, is replaced.</param>
    public RecordNumber Append<T>(Table<T> table, T row)
        where T : class
    {
        var handle = HandleOf(table);
        var mapper = handle.Mapper;
        if (!mapper.Table.HasRecordNumbers())
        {
            throw new ClusterDbException(
                ErrorCode.InvalidRequest, $"Rows cannot be appended to table '{table.Name}': its key is not serial.");
        }

        var own = Footprint!.Of(handle, mapper.Table);
        var number = new RecordNumber(this, handle, own);
        var keyed = row is Row untyped ? (T)(object)untyped.With(mapper.Table.Schema.Key[0], 0L) : row;
        own.Deferred.Appends.Add(number, mapper.Encode(keyed).Value.ToArray());
        return number;
    }

    /// <summary>
    /// Adds to a number in a row at the commit, without reading it, so increments do not conflict. Null counts as zero.
    /// The commit fails with <see cref="ErrorCode.NotFound"/> if there is no such row, and with
    /// <see cref="ErrorCode.Overflow"/> if the sum does not fit.
    /// </summary>
    /// <param name="table">The table.</param>
    /// <param name="key">The row's key.</param>
    /// <param name="column">A numeric column that is not part of the key.</param>
    /// <param name="amount">What to add. It may be negative.</param>
    public void Increment<T, TNumber>(Table<T> table, RowKey key, string column, TNumber amount)
        where T : class
        where TNumber : INumber<TNumber> => Edit(table, key, column, amount, RowEdit.Increment);

    /// <summary>
    /// Adds to the end of a string or bytes in a row at the commit, without reading it, so these do not conflict. Null
    /// counts as empty. The commit fails with <see cref="ErrorCode.NotFound"/> if there is no such row, and with
    /// <see cref="ErrorCode.RowTooLarge"/> if the row would pass its limit.
    /// </summary>
    public void AppendTo<T>(Table<T> table, RowKey key, string column, string suffix)
        where T : class => Edit(table, key, column, suffix, RowEdit.Append);

    /// <inheritdoc cref="AppendTo{T}(Table{T}, RowKey, string, string)"/>
    public void AppendTo<T>(Table<T> table, RowKey key, string column, ReadOnlyMemory<byte> suffix)
        where T : class => Edit(table, key, column, suffix, RowEdit.Append);

    /// <summary>
    /// Makes the commit fail with <see cref="ErrorCode.ConditionFailed"/>, which is not retried, unless the row has this
    /// version just before it. Version 0 requires that there is no such row.
    /// </summary>
    public void RequireVersion<T>(Table<T> table, RowKey key, long version)
        where T : class
    {
        ArgumentOutOfRangeException.ThrowIfNegative(version);
        var own = Own(table);
        own.Deferred.Require(Encode(own, key), version);
    }

    /// <summary>
    /// Reads a row, present or not, and reserves it: nothing in it changes, but at every isolation level this transaction
    /// and a concurrent one that writes or reserves the row conflict as two writers would.
    /// </summary>
    public async ValueTask<T?> ReserveAsync<T>(Table<T> table, RowKey key, CancellationToken cancellationToken = default)
        where T : class
    {
        var row = await GetAsync(table, key, cancellationToken).ConfigureAwait(false);

        // A read of its own write took no snapshot.
        await GetVersionAsync(cancellationToken).ConfigureAwait(false);
        var own = Own(table);
        own.Deferred.Reserve(Encode(own, key));
        return row;
    }

    /// <summary>
    /// Deletes every row that is in a range at the commit, without reading them: 100,000 at most in one transaction. It
    /// has to wait only if the transaction has appended rows to the table. Rows that were deleted lately are walked past, so
    /// a range that is truncated again and again should begin where the last one ended.
    /// </summary>
    /// <param name="table">The table.</param>
    /// <param name="bounds">The keys to delete.</param>
    /// <param name="cancellationToken">Cancels the wait.</param>
    public async ValueTask TruncateAsync<T>(Table<T> table, KeyBounds bounds, CancellationToken cancellationToken = default)
        where T : class
    {
        ArgumentNullException.ThrowIfNull(bounds);
        var own = Own(table);
        var keys = bounds.ToRange(own.Description.Layout, Requester.Nodes.Limits);
        await new Settler(this, table.Handle, own, cancellationToken).NumberAsync(keys).ConfigureAwait(false);
        own.Deferred.Truncate(keys);
    }

    /// <summary>Commits a transaction from <see cref="Database.BeginWrite"/>, and ends it whatever the outcome.</summary>
    /// <returns>The commit's version; if nothing was written, the version that was read.</returns>
    /// <exception cref="ClusterDbException">
    /// Its <see cref="ClusterDbException.Kind"/> says whether it may have committed.
    /// </exception>
    public Task<long> CommitAsync(CancellationToken cancellationToken = default) => IsManaged
        ? throw new InvalidOperationException("WriteAsync commits by itself when its delegate returns.")
        : EndAsync(prepareAs: null, Requester.Start(cancellationToken));

    /// <summary>
    /// Prepares a transaction from <see cref="Database.BeginWrite"/>, and ends it whatever the outcome. From then on it is
    /// known only by its name: see <see cref="PreparedTransactions"/>.
    /// </summary>
    /// <exception cref="ClusterDbException">If its kind is <see cref="ErrorKind.Unknown"/>, roll the name back.</exception>
    public Task PrepareAsync(string name, CancellationToken cancellationToken = default) => IsManaged
        ? throw new InvalidOperationException("A transaction that runs a delegate ends by itself when that returns.")
        : EndAsync(NameKey.Prepared.Encode(name), Requester.Start(cancellationToken));

    internal static async Task<long> RunAsync(
        Requester requester,
        Func<WriteTransaction, Task> work,
        CancellationToken token,
        Isolation isolation = Isolation.Serializable,
        byte[]? prepareAs = null)
    {
        using var turn = isolation == Isolation.ReadCommitted ? null : new Turn(requester);
        return await Rerun.UntilDoneAsync(
            (requester, work, isolation, prepareAs, turn),
            static async (run, deadline) =>
            {
                using var tx = new WriteTransaction(run.requester, deadline, run.isolation) { Turn = run.turn };
                await run.work(tx).ConfigureAwait(false);
                return await tx.EndAsync(run.prepareAs, deadline).ConfigureAwait(false);
            },
            requester.Start(token),
            turn).ConfigureAwait(false);
    }

    /// <summary>Runs writes that need no read as a transaction by themselves.</summary>
    internal static Task<long> RunBlindAsync(
        Requester requester, Action<WriteTransaction> write, CancellationToken token) => RunAsync(
        requester,
        tx =>
        {
            write(tx);
            return Task.CompletedTask;
        },
        token);

    internal void Edit<T>(
        Table<T> table, RowKey key, string column, object operand, Func<TableDescription, string, object, byte[]> encode)
        where T : class
    {
        ArgumentNullException.ThrowIfNull(column);
        var own = Own(table);
        try
        {
            var name = RecordShape.ColumnNamed<T>(column, own.Description);
            own.Deferred.Edit(Encode(own, key), encode(own.Description, name, operand));
        }
        catch (ClusterDbException error)
        {
            error.Misfit = (table.Handle, own.Description.Ref);
            throw;
        }
    }

    internal void CompareAndSet<T>(Table<T> table, T row, long version)
        where T : class
    {
        ArgumentOutOfRangeException.ThrowIfNegative(version);
        var (own, key) = Store(table, row, mustBeNew: false);
        own.Deferred.Require(key, version);
    }

    private TableFootprint Own<T>(Table<T> table)
        where T : class
    {
        var handle = HandleOf(table);
        return Footprint!.Of(handle, handle.Description);
    }

    private byte[] Encode(TableFootprint table, RowKey key) => key.Encode(table.Description.Layout, Requester.Nodes.Limits);

    private (TableFootprint Own, byte[] Key) Store<T>(Table<T> table, T row, bool mustBeNew)
        where T : class
    {
        var handle = HandleOf(table);
        var mapper = handle.Mapper;
        var (key, value) = mapper.Encode(row);
        var (own, stored) = (Footprint!.Of(handle, mapper.Table), key.ToArray());
        own.Store(stored, value.ToArray(), mustBeNew, mapper.MergeOf(row));
        return (own, stored);
    }

    private async Task<long> EndAsync(byte[]? prepareAs, Deadline deadline)
    {
        ThrowIfEnded();
        try
        {
            while (Footprint!.WithPostponedWrites is { } table)
            {
                await new Settler(this, table: null, table, deadline.Token).ReleaseWritesAsync().ConfigureAwait(false);
            }

            if (Footprint.HasMerges && !await Requester.HasClusterVersion2Async(deadline).ConfigureAwait(false))
            {
                foreach (var table in Footprint.Tables.Where(table => table.HasMerges))
                {
                    await new Settler(this, table: null, table, deadline.Token).ReplaceMergesAsync().ConfigureAwait(false);
                }
            }
        }
        finally
        {
            Dispose();
        }

        if (Footprint.Seal(ReadVersion, prepareAs, out var readVersion) is not { } commit)
        {
            return ReadVersion.Version ?? await Requester.LatestVersionAsync(deadline).ConfigureAwait(false);
        }

        try
        {
            Action<long[]>? numbered = Footprint.AwaitsNumbers ? Footprint.Number : null;
            var version = await Committer.CommitAsync(Requester, commit.Build, readVersion, deadline, numbered, Turn)
                .ConfigureAwait(false);
            Footprint.NoteCommitted();
            return version;
        }
        catch (ClusterDbException error) when (error.Code == ErrorCode.Conflict && Turn is not null)
        {
            Turn.NoteConflict(Footprint);
            throw;
        }
        catch (ClusterDbException error) when (TableHandle.IsOutdated(error))
        {
            var again = error;
            foreach (var handle in Footprint.Handles)
            {
                again = await handle.RefreshAsync(deadline).ConfigureAwait(false);
            }

            throw again;
        }
    }
}
