namespace ClusterDb.Client.Cursors;

/// <summary>Opens cursors. A cursor keeps one definition of its table for life, so that has to be the right one first.</summary>
internal static class CursorOpener
{
    public static async ValueTask<Cursor<T>> OpenAsync<T>(
        ReadTransaction tx, Table<T> table, TableHandle<T> handle, CursorOptions options, CancellationToken token)
        where T : class
    {
        handle = await ResolveAsync(tx, handle, options.Index, columns: [], token).ConfigureAwait(false);
        var mapper = handle.Mapper;
        return new(new(new(tx, handle, mapper.Table, options.Index)), mapper, options, table);
    }

    public static async ValueTask<Cursor<Row>> ProjectAsync<T>(
        ReadTransaction tx, TableHandle<T> handle, string[] columns, CursorOptions options, CancellationToken token)
        where T : class
    {
        handle = await ResolveAsync(tx, handle, options.Index, columns, token).ConfigureAwait(false);
        var mapper = new ProjectionMapper(handle.Description, columns);
        var source = new ScanSource(tx, handle, mapper.Table, options.Index) { ColumnIds = mapper.ColumnIds };
        return new(new(source), mapper, options with { ReadOnly = true }, table: null);
    }

    /// <summary>
    /// A transaction that only reads takes its snapshot's definition. One that writes runs again if that is outdated.
    /// </summary>
    private static async ValueTask<TableHandle<T>> ResolveAsync<T>(
        ReadTransaction tx, TableHandle<T> handle, string? index, string[] columns, CancellationToken token)
        where T : class
    {
        if (tx.Footprint is null && !handle.IsFixed)
        {
            handle = await TableViews.OpenAsync(tx, handle, token).ConfigureAwait(false) ?? handle;
        }

        var lookUp = columns.Except(handle.Description.Schema.ColumnNames).Any()
            ? handle.LookUpAsync(handle.Requester.Start(token))
            : ScanSource.LookUpAsync(handle, index, token);
        await lookUp.ConfigureAwait(false);
        return handle;
    }
}
