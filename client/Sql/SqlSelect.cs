namespace ClusterDb.Client.Sql;

/// <summary>One run of a select or an explain.</summary>
internal sealed class SqlSelect(ParsedSql sql, SelectSyntax select)
{
    private static readonly TableSchema Explained = new([new Column("plan", ColumnType.String)], "plan");

    private readonly SqlArguments _arguments = sql.Begin();

    // The last binding. It is made again only if a table's definition has changed since.
    private (TableDescription[] Tables, BoundSelect<Row> Select, Column[] Columns) _bound;

    /// <summary>Starts it, and fetches the first page.</summary>
    /// <param name="begin">Gives the transaction to read in.</param>
    /// <param name="mayRestart">Whether that is a new one each time.</param>
    /// <param name="token">Cancels it, now and while its rows are read.</param>
    public async Task<SqlReader> OpenAsync(Func<ReadTransaction> begin, bool mayRestart, CancellationToken token)
    {
        var tx = begin();
        tx.ThrowIfEnded();
        var tally = select.IsExplained ? new QueryTally() : null;
        var catalog = tx.Footprint is null ? tx : new(tx.Requester, ReadPoint.Latest, deadline: null);
        var known = tx.Requester.SqlTables;
        var tables = await known.BindAsync(sql.Source, sql.Tables, catalog, Checked, token).ConfigureAwait(false);

        // No node sees a query for no rows, so none would say that a table has changed or may no longer be read.
        if (_bound.Select.Query.Take == 0 && known.Forget(sql.Tables))
        {
            tables = await known.BindAsync(sql.Source, sql.Tables, catalog, Checked, token).ConfigureAwait(false);
        }

        var rows = tables is [] ? WithoutTable().ToAsyncEnumerable()
            : new SelectJob<Row>(tables, Bind, () => tx = begin(), mayRestart).RunAsync(tally, token);
        var reader = await SqlReader.OpenAsync(rows, () => _bound.Columns).ConfigureAwait(false);
        reader.Version = tx.ReadVersion.Version;
        if (tally is null)
        {
            return reader;
        }

        var lines = new QueryExplanation(tally, await reader.CountAsync().ConfigureAwait(false)).ToString().Split('\n');
        return await SqlReader.OfAsync(Explained.Columns, lines.Select(line => new Row(Explained, [line], version: 0)))
            .ConfigureAwait(false);

        TableHandle[] Checked(TableHandle[] handles)
        {
            Bind(handles);
            return handles;
        }
    }

    private IEnumerable<Row> WithoutTable()
    {
        var query = _bound.Select.Query;
        if (query is { Skip: 0, Take: > 0 } && _arguments.Work.ValueOf(query.Where) is true)
        {
            var values = Array.ConvertAll(query.Outputs, _arguments.Work.ValueOf);
            yield return new([.. _bound.Columns.Select(column => column.Name)], _bound.Columns, values, version: 0);
        }
    }

    private BoundSelect<Row> Bind(TableHandle[] handles)
    {
        var mappers = Array.ConvertAll(handles, handle => ((TableHandle<Row>)handle).Mapper);
        var tables = Array.ConvertAll(mappers, mapper => mapper.Table);
        if (_bound.Tables is null || !_bound.Tables.Select(table => table.Ref).SequenceEqual(tables.Select(table => table.Ref)))
        {
            var bound = SelectBinder.Bind(sql.Source, select, _arguments, name => tables[Array.IndexOf(sql.Tables, name)]);
            var decoder = new ResultDecoder(bound, source => mappers[^(bound.Query.SourceCount - source)]);
            _bound = (tables, new(decoder.Query, decoder.Decode), decoder.Columns);
        }

        return _bound.Select;
    }
}
