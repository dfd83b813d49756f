namespace ClusterDb;

// The overloads differ in a parameter that is not optional, so no call can be ambiguous.
#pragma warning disable RS0026

/// <summary>Creates and lists queues.</summary>
public static class DatabaseQueues
{
    /// <summary>
    /// Opens a queue, and first creates it if it does not exist. Its messages follow changes to their class as rows do.
    /// </summary>
    /// <exception cref="ClusterDbException">A table that is no queue has the name, or the type does not fit.</exception>
    public static Task<JobQueue<T>> CreateQueueAsync<T>(
        this Database database, string name, CancellationToken cancellationToken = default) where T : notnull =>
        database.CreateQueueAsync<T>(name, QueueOptions.Default, cancellationToken);

    /// <inheritdoc cref="CreateQueueAsync{T}(Database, string, CancellationToken)"/>
    public static async Task<JobQueue<T>> CreateQueueAsync<T>(
        this Database database, string name, QueueOptions options, CancellationToken cancellationToken = default)
        where T : notnull
    {
        ArgumentNullException.ThrowIfNull(database);
        ArgumentNullException.ThrowIfNull(options);
        var table = await EnsureAsync<T>(database, name, cancellationToken).ConfigureAwait(false);
        return new(new(new(database.Requester, table), ReadPoint.Latest), options);
    }

    /// <summary>The queues that the caller may read, in the order of their names, each with its jobs counted.</summary>
    public static async Task<IReadOnlyList<QueueInfo>> ListQueuesAsync(
        this Database database, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(database);
        List<QueueInfo> queues = [];
        foreach (var table in (await database.ListTablesAsync(cancellationToken).ConfigureAwait(false))
            .Where(QueueSchema.IsQueue))
        {
            queues.Add(await Untyped(database, table).CountAsync(cancellationToken).ConfigureAwait(false));
        }

        return queues;
    }

    internal static async Task<TableDescription> EnsureAsync<T>(Database database, string name, CancellationToken token)
        where T : notnull
    {
        // It is looked at first, so that a table which is no queue is not changed to fit one.
        var shape = ShapeOf<T>();
        var directory = new TableDirectory(database.Requester);
        var table = await directory.EnsureAsync(name, shape.ToSchema(), database.Requester.Start(token), shape.ToIndexes())
            .ConfigureAwait(false);
        table.AsQueue();
        await database.Requester.Clock.ReadAsync(token).ConfigureAwait(false);
        return await directory.EnsureAsync(name, shape, token).ConfigureAwait(false);
    }

    internal static RecordShape ShapeOf<T>() where T : notnull
    {
        KeptTypes.KeepOwn<JobRow<T>>();
        return RecordShape.Of<JobRow<T>>();
    }

    /// <summary>
    /// Creates a queue for callers without classes. One that exists must have that type of message, if one is given.
    /// </summary>
    internal static async Task<QueueAccess<Row>> CreateQueueAsync(
        this Database database, string name, string? messageType, CancellationToken token)
    {
        var schema = QueueSchema.For(messageType ?? "json");
        var table = await new TableDirectory(database.Requester)
            .EnsureAsync(name, schema, database.Requester.Start(token), QueueSchema.Index).ConfigureAwait(false);
        return messageType is null || table.AsQueue().Schema.Equals(schema)
            ? Untyped(database, table)
            : throw new ClusterDbException(
                ErrorCode.TableExists,
                $"Queue '{name}' exists with another type of message: {table.Schema[QueueSchema.Message].TypeName}.");
    }

    internal static async Task<QueueAccess<Row>> OpenQueueAsync(this Database database, string name, CancellationToken token) =>
        Untyped(database, await database.DescribeTableAsync(name, token).ConfigureAwait(false));

    private static QueueAccess<Row> Untyped(Database database, TableDescription table) =>
        new(new(new(database.Requester, table.AsQueue()), ReadPoint.Latest));
}
