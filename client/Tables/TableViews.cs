namespace ClusterDb.Client.Tables;

/// <summary>
/// Tables as they were defined at the snapshot of a transaction that only reads. A <see cref="Table{T}"/> follows the newest
/// definition, and nearly always that will do: the snapshot's own is looked up only after a read has failed.
/// </summary>
internal sealed class TableViews
{
    private readonly Dictionary<TableHandle, TableHandle> _views = [];

    /// <summary>Whether a read that failed so may work with another definition of the table.</summary>
    public static bool MayHelp(ReadTransaction tx, TableHandle table, ClusterDbException error) =>
        tx.Footprint is null && !table.IsFixed && (TableHandle.IsOutdated(error)
            || error.Code is ErrorCode.InvalidSchema or ErrorCode.IndexNotFound or ErrorCode.IndexNotReady);

    /// <summary>A handle to repeat the read with, or null if no table had that name at the snapshot.</summary>
    public static async Task<THandle?> OpenAsync<THandle>(ReadTransaction tx, THandle table, CancellationToken token)
        where THandle : TableHandle
    {
        var request = CatalogRequest.For(table.Description.Name);
        if ((await tx.ReadAsync(null, DataMethod.GetTables, request, token).ConfigureAwait(false)).Tables is not [var then])
        {
            return tx.ReadVersion.IsFixed ? throw Names.NoSuchTable(table.Description.Name) : null;
        }

        var view = (THandle)table.FixedTo(then);
        var views = LazyInitializer.EnsureInitialized(ref tx.Views)._views;
        lock (views)
        {
            views[table] = view;
        }

        return view;
    }

    public TableHandle? Find(TableHandle table)
    {
        lock (_views)
        {
            return _views.GetValueOrDefault(table);
        }
    }
}
