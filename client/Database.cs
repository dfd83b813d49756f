namespace ClusterDb;

/// <summary>
/// A cluster's data, reached through any of its nodes or through one that is embedded in this process. It is
/// thread-safe and owns the connections: keep one for the life of the application.
/// </summary>
public sealed class Database : IAsyncDisposable, IDisposable
{
    private readonly Requester _requester;
    private readonly TableDirectory _catalog;

    private Database(NodeSet nodes, DatabaseOptions options, RecentVersion? recent = null)
    {
        _requester = new(nodes, options) { Recent = recent ?? new() };
        _catalog = new(_requester);
    }

    /// <summary>
    /// The newest version that this object has committed or read. Give it to <see cref="ReadOptions.NotBefore"/> elsewhere, to
    /// see as much there.
    /// </summary>
    public long Position => _requester.Position;

    internal Requester Requester => _requester;

    /// <summary>Connects to a cluster. One node within reach is enough, even without a quorum.</summary>
    /// <param name="connectionString">
    /// Any of the nodes, separated by commas, and then any settings: <c>"db0:7400,db1:7400,timeout=5s"</c>. Those are
    /// <c>timeout</c>, <c>attempt_timeout</c>, <c>connect_timeout</c>, <c>discover_nodes</c>, <c>insecure</c>, and the files
    /// <c>token_file</c>, <c>tls_ca</c>, <c>tls_cert</c> and <c>tls_key</c>.
    /// </param>
    /// <param name="options">The settings that the string does not give, or null for the defaults.</param>
    /// <param name="cancellationToken">Cancels connecting.</param>
    /// <exception cref="FormatException">An address or a setting is malformed.</exception>
    /// <exception cref="ClusterDbException">No node answered.</exception>
    public static async Task<Database> ConnectAsync(
        string connectionString, DatabaseOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(connectionString);
        (var addresses, options) = ConnectionString.Parse(connectionString, options ?? new());
        var nodes = new RemoteNodeSet(addresses, options);
        var database = new Database(nodes, options);
        try
        {
            var deadline = new Deadline(options.ConnectTimeout, cancellationToken);
            var reply = await database._requester.SendAsync(DataMethod.GetStatus, default, deadline).ConfigureAwait(false);
            nodes.Learn(reply.Status);
            return database;
        }
        catch (Exception error)
        {
            database.Dispose();
            if (error is ClusterDbException { Code: ErrorCode.Timeout, InnerException: var cause })
            {
                throw new ClusterDbException(ErrorCode.Unavailable, $"No node answered. {cause?.Message}".TrimEnd(), cause);
            }

            throw;
        }
    }

    /// <summary>Like <see cref="ConnectAsync"/>, but leaves reaching a node to the first call.</summary>
    internal static Database Unconnected(ConnectionString target) =>
        new(new RemoteNodeSet(target.Addresses, target.Options), target.Options);

    /// <summary>The same API over a node in this process. Pass its limits and history if they are not the defaults.</summary>
    internal static Database Embedded(
        INodeService service, DatabaseOptions options, DataLimits? limits = null, TimeSpan? history = null,
        Func<bool>? isForming = null) => new(new EmbeddedNodeSet(service, limits, history, isForming), options);

    /// <summary>This embedded database, with every request passing through a guard that may refuse it.</summary>
    internal Database Through(INodeService guard) => new(
        new EmbeddedNodeSet(guard, _requester.Nodes.Limits, _requester.Nodes.History, isForming: null), _requester.Options,
        _requester.Recent);

    /// <summary>
    /// Opens a table, and first creates it from the properties of <typeparamref name="T"/> if it does not exist. Indexes
    /// that are marked <see cref="IndexedAttribute"/> and that the table lacks are built first.
    /// </summary>
    /// <exception cref="ClusterDbException">The type cannot be stored, or does not fit the existing table.</exception>
    public async Task<Table<T>> CreateTableAsync<T>(string name, CancellationToken cancellationToken = default)
        where T : class =>
            Open<T>(await _catalog.EnsureAsync(name, RecordShape.Of<T>(), cancellationToken).ConfigureAwait(false));

    /// <summary>The same, for the table that <typeparamref name="T"/> names in its <c>[Table]</c> attribute.</summary>
#pragma warning disable RS0026 // The other overloads begin with a name, so no call can be ambiguous.
    public async Task<Table<T>> CreateTableAsync<T>(CancellationToken cancellationToken = default)
        where T : class => await CreateTableAsync<T>(RecordShape.Of<T>().TableName, cancellationToken).ConfigureAwait(false);

    /// <summary>Opens the existing table that <typeparamref name="T"/> names in its <c>[Table]</c> attribute.</summary>
    public async Task<Table<T>> OpenTableAsync<T>(CancellationToken cancellationToken = default)
        where T : class => await OpenTableAsync<T>(RecordShape.Of<T>().TableName, cancellationToken).ConfigureAwait(false);
#pragma warning restore RS0026

    /// <summary>Opens a table of untyped rows, and first creates it if it does not exist.</summary>
    /// <exception cref="ClusterDbException">The table exists with another definition.</exception>
    public Task<Table<Row>> CreateTableAsync(string name, TableSchema schema, CancellationToken cancellationToken = default) =>
        CreateTableAsync(name, schema, expiresBy: null, cancellationToken);

    /// <summary>Opens an existing table, with its rows as <typeparamref name="T"/>.</summary>
    /// <exception cref="ClusterDbException">There is no such table, or the type does not fit it.</exception>
    public async Task<Table<T>> OpenTableAsync<T>(string name, CancellationToken cancellationToken = default)
        where T : class => Open<T>(await DescribeTableAsync(name, cancellationToken).ConfigureAwait(false));

    /// <summary>Opens an existing table, with untyped rows.</summary>
    /// <exception cref="ClusterDbException">There is no such table.</exception>
    public Task<Table<Row>> OpenTableAsync(string name, CancellationToken cancellationToken = default) =>
        OpenTableAsync<Row>(name, cancellationToken);

    /// <summary>
    /// Opens an existing table with untyped rows. Both the look-up and the table's own reads follow the options.
    /// </summary>
    /// <exception cref="ClusterDbException">There is no such table.</exception>
    public async Task<Table<Row>> OpenTableAsync(string name, ReadOptions options, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(options);
        var table = await _catalog.DescribeAsync(name, options.Point, _requester.Start(cancellationToken)).ConfigureAwait(false);
        return Open<Row>(table).With(options);
    }

    /// <summary>A table's definition.</summary>
    /// <exception cref="ClusterDbException">There is no such table.</exception>
    public Task<TableDescription> DescribeTableAsync(string name, CancellationToken cancellationToken = default) =>
        _catalog.DescribeAsync(name, _requester.Start(cancellationToken));

    /// <summary>Every table, in the order of their names.</summary>
    public Task<IReadOnlyList<TableDescription>> ListTablesAsync(CancellationToken cancellationToken = default) =>
        ListTablesAsync(ReadOptions.Default, cancellationToken);

    /// <summary>Every table in the snapshot that <paramref name="options"/> choose, in the order of their names.</summary>
    public Task<IReadOnlyList<TableDescription>> ListTablesAsync(
        ReadOptions options, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(options);
        return _catalog.ListAsync(options.Point, _requester.Start(cancellationToken));
    }

    /// <summary>Removes a table with all of its rows.</summary>
    /// <exception cref="ClusterDbException">There is no such table.</exception>
    public Task DropTableAsync(string name, CancellationToken cancellationToken = default) =>
        _catalog.DropAsync(name, _requester.Start(cancellationToken));

    /// <summary>
    /// Runs <paramref name="work"/> in a strictly serializable transaction and commits it, exactly once. After a conflict
    /// the work runs again, so it should have no other effects. If it throws, nothing is committed.
    /// </summary>
    /// <returns>The commit's version; if nothing was written, the version that was read.</returns>
    /// <exception cref="ClusterDbException">
    /// Its <see cref="ClusterDbException.Kind"/> says whether it may have committed.
    /// </exception>
    public Task<long> WriteAsync(Func<WriteTransaction, Task> work, CancellationToken cancellationToken = default) =>
        WriteAsync(WriteOptions.Default, work, cancellationToken);

    /// <summary>Runs <paramref name="work"/> and commits it, exactly once, as <paramref name="options"/> say.</summary>
    /// <inheritdoc cref="WriteAsync(Func{WriteTransaction, Task}, CancellationToken)"/>
    public Task<long> WriteAsync(
        WriteOptions options, Func<WriteTransaction, Task> work, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(options);
        ArgumentNullException.ThrowIfNull(work);
        return WriteTransaction.RunAsync(_requester, work, cancellationToken, options.Isolation);
    }

    /// <inheritdoc cref="WriteAsync(Func{WriteTransaction, Task}, CancellationToken)"/>
    /// <returns>The result of the run that committed.</returns>
    public Task<TResult> WriteAsync<TResult>(
        Func<WriteTransaction, Task<TResult>> work, CancellationToken cancellationToken = default) =>
        WriteAsync(WriteOptions.Default, work, cancellationToken);

    /// <inheritdoc cref="WriteAsync(WriteOptions, Func{WriteTransaction, Task}, CancellationToken)"/>
    /// <returns>The result of the run that committed.</returns>
    public async Task<TResult> WriteAsync<TResult>(
        WriteOptions options, Func<WriteTransaction, Task<TResult>> work, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(work);
        TResult result = default!;
        await WriteAsync(options, RunAsync, cancellationToken).ConfigureAwait(false);
        return result;

        async Task RunAsync(WriteTransaction tx) => result = await work(tx).ConfigureAwait(false);
    }

    /// <summary>
    /// Runs <paramref name="work"/> on one snapshot, which holds every commit acknowledged before the call. It never
    /// conflicts, but runs again if a table's definition changed or the snapshot expired.
    /// </summary>
    public Task<TResult> ReadAsync<TResult>(
        Func<ReadTransaction, Task<TResult>> work, CancellationToken cancellationToken = default) =>
        ReadAsync(ReadOptions.Default, work, cancellationToken);

    /// <summary>Runs <paramref name="work"/> on one snapshot, chosen as <paramref name="options"/> say.</summary>
    public Task<TResult> ReadAsync<TResult>(
        ReadOptions options, Func<ReadTransaction, Task<TResult>> work, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(options);
        ArgumentNullException.ThrowIfNull(work);
        return ReadTransaction.RunAsync(_requester, options.Point, work, cancellationToken);
    }

    /// <summary>
    /// Begins a transaction that the caller commits, and runs again after a conflict. Disposing it rolls it back.
    /// </summary>
    public WriteTransaction BeginWrite(WriteOptions? options = null) =>
        new(_requester, deadline: null, (options ?? WriteOptions.Default).Isolation);

    /// <summary>Begins a read-only transaction, which may last as long as the cluster keeps history.</summary>
    public ReadTransaction BeginRead(ReadOptions? options = null) =>
        new(_requester, (options ?? ReadOptions.Default).Point, deadline: null);

    /// <summary>The cluster as the node in use sees it. This needs no quorum.</summary>
    public async Task<ClusterStatus> GetStatusAsync(CancellationToken cancellationToken = default) =>
        (await _requester.SendAsync(DataMethod.GetStatus, default, cancellationToken).ConfigureAwait(false)).Status;

    /// <summary>Closes the connections. A commit still under way ends as <see cref="ErrorCode.OutcomeUnknown"/>.</summary>
    public void Dispose() => _requester.Nodes.Dispose();

    /// <inheritdoc cref="Dispose"/>
    public ValueTask DisposeAsync()
    {
        Dispose();
        return default;
    }

    /// <summary>
    /// A new table is made with its expiry in one step, so that a column which will not do leaves no table behind.
    /// </summary>
    internal async Task<Table<Row>> CreateTableAsync(string name, TableSchema schema, string? expiresBy, CancellationToken token)
    {
        ArgumentNullException.ThrowIfNull(schema);
        IndexDefinition[] indexes = expiresBy is null ? [] : [new(Expiry.IndexName, [schema[expiresBy].Name], IsUnique: false)];
        var table = await _catalog.EnsureAsync(name, schema, _requester.Start(token), indexes).ConfigureAwait(false);
        if (!table.Schema.Equals(schema))
        {
            throw new ClusterDbException(
                ErrorCode.TableExists, $"Table '{name}' exists with another definition: {table.Schema}.");
        }

        return Open<Row>(indexes is [var expiry] && table.ExpiresBy != expiry.Columns[0]
            ? await IndexCreation.RunAsync(_requester, name, _ => expiry, token).ConfigureAwait(false)
            : table);
    }

    private Table<T> Open<T>(TableDescription table)
        where T : class => new(new TableHandle<T>(_requester, table), ReadPoint.Latest);
}
