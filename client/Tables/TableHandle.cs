using ClusterDb.Model;

namespace ClusterDb.Client;

/// <summary>A table's name, and the definition that it had when last looked up.</summary>
internal abstract class TableHandle(Requester requester)
{
    public Requester Requester => requester;

    public abstract TableDescription Description { get; }

    /// <summary>Whether a node's answer may only mean that the definition in hand is out of date.</summary>
    public static bool IsOutdated(ClusterDbException error) => error.Code is ErrorCode.SchemaChanged or ErrorCode.TableNotFound;

    /// <summary>
    /// Looks the name up again, and returns an error that asks for the work to be run again. It throws instead if the
    /// table is gone, or no longer fits the record.
    /// </summary>
    public async Task<ClusterDbException> RefreshAsync(Deadline deadline)
    {
        await LookUpAsync(deadline).ConfigureAwait(false);
        return new(ErrorCode.SchemaChanged, "A table was created or changed while the transaction used it.");
    }

    /// <summary>Looks the name up again. Call it before giving up on an index: a new one does not outdate the definition.</summary>
    public async Task LookUpAsync(Deadline deadline) =>
        Bind(await new Catalog(requester).DescribeAsync(Description.Name, deadline).ConfigureAwait(false));

    protected abstract void Bind(TableDescription table);
}

internal sealed class TableHandle<T>(Requester requester, TableDescription table) : TableHandle(requester)
    where T : class
{
    private volatile RowMapper<T> _mapper = RowMapper<T>.For(table);

    /// <summary>Take it once for each operation, so that the request and the bytes agree on the definition.</summary>
    public RowMapper<T> Mapper => _mapper;

    public override TableDescription Description => _mapper.Table;

    protected override void Bind(TableDescription table) => _mapper = RowMapper<T>.For(table);
}
