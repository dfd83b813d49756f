namespace ClusterDb.Client.Tables;

/// <summary>A table's name, and the definition that it had when last looked up.</summary>
internal abstract class TableHandle(Requester requester)
{
    private static int _placeholders;

    public Requester Requester => requester;

    public abstract TableDescription Description { get; }

    /// <summary>Take it once for each operation, so that the request and the bytes agree on the definition.</summary>
    public abstract IRowMapper CurrentMapper { get; }

    /// <summary>Whether it stands for the definition at one snapshot, and so never follows the name.</summary>
    public bool IsFixed { get; init; }

    /// <summary>While the definition is a <see cref="Placeholder"/>: creates the table, in place of the next look-up.</summary>
    public Func<CancellationToken, Task<TableDescription>>? Create { get; set; }

    /// <summary>
    /// A definition for a handle that must exist before the cluster has been asked. No table has its id, so nodes answer any
    /// request with it as outdated. Its schema version only tells it from other placeholders within a transaction.
    /// </summary>
    public static TableDescription Placeholder(string name, TableSchema schema) =>
        new(name, new(0, Interlocked.Increment(ref _placeholders)), schema, [.. Enumerable.Range(1, schema.Columns.Count)]);

    /// <summary>Whether a node's answer may only mean that the definition in hand is out of date.</summary>
    public static bool IsOutdated(ClusterDbException error) => error.Code is ErrorCode.SchemaChanged or ErrorCode.TableNotFound;

    public static ClusterDbException Changed() =>
        new(ErrorCode.SchemaChanged, "A table was created or changed while the transaction used it.");

    /// <summary>
    /// Looks the name up again, and returns an error that asks for the work to be run again. It throws instead if the
    /// table is gone, or no longer fits the record.
    /// </summary>
    public async Task<ClusterDbException> RefreshAsync(Deadline deadline)
    {
        await LookUpAsync(deadline).ConfigureAwait(false);
        return Changed();
    }

    /// <summary>Looks the name up again. Call it before giving up on an index: a new one outdates no definition.</summary>
    public async Task LookUpAsync(Deadline deadline)
    {
        if (Create is { } create)
        {
            Bind(await create(deadline.Token).ConfigureAwait(false));
            Create = null;
        }
        else if (!IsFixed)
        {
            Bind(await new TableDirectory(requester).DescribeAsync(Description.Name, deadline).ConfigureAwait(false));
        }
    }

    /// <summary>
    /// A row that does not fit never reaches a node, so nothing would tell a writer of a new column. Returns whether that
    /// was the trouble: the definition that refused it is no longer the table's.
    /// </summary>
    public static async Task<bool> WasOutdatedAsync(ClusterDbException error, Deadline deadline)
    {
        if (error.Misfit is not (TableHandle handle, TableRef used))
        {
            return false;
        }

        await handle.LookUpAsync(deadline).ConfigureAwait(false);
        return handle.Description.Ref != used;
    }

    /// <summary>
    /// Takes a later definition of the same table from another handle. Returns false if it is no such definition.
    /// </summary>
    public bool TryFollow(TableDescription other)
    {
        var own = Description;
        var isLater = !IsFixed && Create is null && (other.Id, other.Name) == (own.Id, own.Name)
            && other.SchemaVersion > own.SchemaVersion;
        if (isLater)
        {
            Bind(other);
        }

        return isLater;
    }

    /// <summary>A handle of the same type that stands for one definition.</summary>
    public abstract TableHandle FixedTo(TableDescription table);

    protected abstract void Bind(TableDescription table);
}

internal sealed class TableHandle<T> : TableHandle
    where T : class
{
    private volatile RowMapper<T> _mapper;

    public TableHandle(Requester requester, TableDescription table)
        : base(requester) => _mapper = RowMapper<T>.For(table, this);

    /// <inheritdoc cref="TableHandle.CurrentMapper"/>
    public RowMapper<T> Mapper => _mapper;

    public override TableDescription Description => _mapper.Table;

    public override IRowMapper CurrentMapper => _mapper;

    public override TableHandle FixedTo(TableDescription table) => new TableHandle<T>(Requester, table) { IsFixed = true };

    protected override void Bind(TableDescription table) => _mapper = RowMapper<T>.For(table, this);
}
