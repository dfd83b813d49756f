namespace ClusterDb;

/// <summary>
/// Reads from one snapshot, which is taken at the first read. It holds nothing on any node, so it blocks nobody and
/// outlives the node that it began on. Several reads may run at once.
/// </summary>
public class ReadTransaction : IDisposable
{
    private readonly Deadline? _deadline;
    private volatile bool _ended;
    private TableViews? _views;

    internal ReadTransaction(Requester requester, ReadPoint start, Deadline? deadline, Footprint? footprint = null)
    {
        Requester = requester;
        ReadVersion = new(requester, start, renews: footprint?.Isolation == Isolation.ReadCommitted);
        Footprint = footprint;
        _deadline = deadline;
    }

    internal Requester Requester { get; }

    internal ReadVersion ReadVersion { get; }

    /// <summary>What has been read and written; null in a transaction that cannot write.</summary>
    internal Footprint? Footprint { get; }

    /// <summary>Set if it is run again after a conflict, and so can queue for contested rows.</summary>
    internal Turn? Turn { get; init; }

    /// <summary>Null until some table turns out to have had another definition at the snapshot.</summary>
    internal ref TableViews? Views => ref _views;

    internal bool HasEnded => _ended;

    /// <summary>Whether a delegate runs in it, so that the SDK ends it and one deadline covers it.</summary>
    private protected bool IsManaged => _deadline is not null;

    /// <summary>The version of the snapshot, which is taken now if nothing has been read yet.</summary>
    public async ValueTask<long> GetVersionAsync(CancellationToken cancellationToken = default) =>
        ReadVersion.Version
        ?? (await ReadAsync(null, DataMethod.GetVersion, default, cancellationToken).ConfigureAwait(false)).Version;

    /// <summary>The row with that key, or null.</summary>
    public async ValueTask<T?> GetAsync<T>(Table<T> table, RowKey key, CancellationToken cancellationToken = default)
        where T : class => (await GetVersionedAsync(table, key, cancellationToken).ConfigureAwait(false))?.Row;

    /// <summary>The row with that key and its version, or null.</summary>
    public async ValueTask<Versioned<T>?> GetVersionedAsync<T>(
        Table<T> table, RowKey key, CancellationToken cancellationToken = default)
        where T : class => (await PointReads.GetAsync(this, HandleOf(table), [key], cancellationToken).ConfigureAwait(false))[0];

    /// <summary>The rows with those keys, in the same order, with null for each that is missing.</summary>
    public async Task<IReadOnlyList<T?>> GetManyAsync<T>(
        Table<T> table, IEnumerable<RowKey> keys, CancellationToken cancellationToken = default)
        where T : class
    {
        var rows = await PointReads.GetAsync(this, HandleOf(table), [.. keys], cancellationToken).ConfigureAwait(false);
        return Array.ConvertAll(rows, row => row?.Row);
    }

    /// <summary>
    /// The rows in the order of their keys, fetched page by page. In a <see cref="WriteTransaction"/> it shows the writes
    /// made before the enumeration began, and only the part of the range that was consumed can cause a conflict.
    /// </summary>
    public IAsyncEnumerable<T> ScanAsync<T>(
        Table<T> table, ScanOptions? options = null, CancellationToken cancellationToken = default)
        where T : class
    {
        var handle = HandleOf(table);
        return new RangeScan<T>(() => this, handle, options, mayRestart: false, cancellationToken);
    }

    /// <summary>
    /// A query for all rows, to narrow, order and limit. In a <see cref="WriteTransaction"/> it shows the writes made
    /// before the enumeration began, and only the ranges and rows that it examined can cause a conflict.
    /// </summary>
    public Query<T> Query<T>(Table<T> table)
        where T : class => new(new(HandleOf(table), ReadPoint.Latest, this));

    /// <summary>Opens a cursor on a table or one of its indexes. It has no position at first.</summary>
    public ValueTask<Cursor<T>> OpenCursorAsync<T>(
        Table<T> table, CursorOptions? options = null, CancellationToken cancellationToken = default)
        where T : class => CursorOpener.OpenAsync(this, table, HandleOf(table), options ?? new(), cancellationToken);

    /// <summary>
    /// Opens a read-only cursor whose rows have only these columns. The node sends no others, except the key's.
    /// </summary>
    public ValueTask<Cursor<Row>> OpenProjectionAsync<T>(
        Table<T> table, IEnumerable<string> columns, CursorOptions? options = null, CancellationToken cancellationToken = default)
        where T : class => CursorOpener.ProjectAsync(this, HandleOf(table), [.. columns], options ?? new(), cancellationToken);

    /// <summary>Ends the transaction. Writes that were not committed are dropped.</summary>
    public void Dispose()
    {
        _ended = true;
        GC.SuppressFinalize(this);
    }

    internal static Task<TResult> RunAsync<TResult>(
        Requester requester, ReadPoint start, Func<ReadTransaction, Task<TResult>> work, CancellationToken token) =>
        Rerun.UntilDoneAsync(
            (requester, start, work),
            static async (run, deadline) =>
            {
                using var tx = new ReadTransaction(run.requester, run.start, deadline);
                return await run.work(tx).ConfigureAwait(false);
            },
            requester.Start(token)).AsTask();

    internal async ValueTask<TReply> ReadAsync<TRequest, TReply>(
        TableHandle? table, ReadMethod<TRequest, TReply> method, TRequest request, CancellationToken token)
        where TRequest : IWireMessage<TRequest>
        where TReply : IWireMessage<TReply>
    {
        ThrowIfEnded();
        var deadline = _deadline ?? Requester.Start(token);
        using var both = token.CanBeCanceled && token != deadline.Token
            ? CancellationTokenSource.CreateLinkedTokenSource(token, deadline.Token)
            : null;
        deadline = deadline with { Token = both?.Token ?? deadline.Token };
        try
        {
            return await ReadVersion.ReadAsync(method, request, deadline).ConfigureAwait(false);
        }
        catch (ClusterDbException error) when (
            ReadVersion.IsFixed
            && (error.Code == ErrorCode.VersionTooOld || (table is not null && TableHandle.IsOutdated(error))))
        {
            throw new ClusterDbException(error.Code, ErrorKind.Permanent, error.Message, error);
        }
        catch (ClusterDbException error) when (table is not null && TableHandle.IsOutdated(error))
        {
            throw await table.RefreshAsync(deadline).ConfigureAwait(false);
        }
    }

    /// <summary>The same for several tables. The node does not say which of them is out of date, so all are looked up.</summary>
    internal async ValueTask<TReply> ReadTablesAsync<TRequest, TReply>(
        TableHandle[] tables, ReadMethod<TRequest, TReply> method, TRequest request, CancellationToken token)
        where TRequest : IWireMessage<TRequest>
        where TReply : IWireMessage<TReply>
    {
        try
        {
            return await ReadAsync(tables[0], method, request, token).ConfigureAwait(false);
        }
        catch (ClusterDbException error) when (error.Code == ErrorCode.SchemaChanged && !ReadVersion.IsFixed)
        {
            foreach (var table in tables[1..])
            {
                await table.LookUpAsync(_deadline ?? Requester.Start(token)).ConfigureAwait(false);
            }

            throw;
        }
    }

    /// <summary>
    /// Makes the transaction's increments and appends in a range show among its own writes. Every read of a
    /// range awaits this before it takes those.
    /// </summary>
    internal ValueTask SettleAsync(TableHandle table, KeyRange range, CancellationToken token) =>
        Footprint?.Unsettled(table.Description) is { } own ? new Settler(this, table, own, token).SettleAsync(range) : default;

    internal void ThrowIfEnded()
    {
        if (_ended)
        {
            throw Footprint.Ended();
        }
    }

    /// <summary>The table as it was defined at the snapshot, if that has had to be looked up.</summary>
    internal TableHandle ViewOf(TableHandle table) => _views?.Find(table) ?? table;

    internal TableHandle<T> HandleOf<T>(Table<T> table)
        where T : class
    {
        ArgumentNullException.ThrowIfNull(table);
        ThrowIfEnded();
        return table.Handle.Requester == Requester
            ? (TableHandle<T>)ViewOf(table.Handle)
            : throw new ArgumentException($"Table '{table.Name}' was opened through another Database.", nameof(table));
    }
}
