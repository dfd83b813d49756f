namespace ClusterDb.Client.Sql;

/// <summary>One run of an insert, an update or a delete, in a transaction or as one of its own.</summary>
internal sealed class SqlWrite(ParsedSql sql, Requester requester, WriteTransaction? tx)
{
    private readonly SqlArguments _arguments = sql.Begin();

    public async Task<SqlResult> RunAsync(CancellationToken token)
    {
        token.ThrowIfCancellationRequested();
        if (sql.Syntax is ChangeSyntax change)
        {
            var (table, bind) = await PrepareAsync(definition => Binder(definition).Bind(change), token).ConfigureAwait(false);
            var (rows, version) = await StatementJob.RunAsync(table, tx, bind, token).ConfigureAwait(false);
            return new(rows, tx is null ? version : null);
        }

        var insert = (InsertSyntax)sql.Syntax;
        var (handle, bindRows) =
            await PrepareAsync(definition => Checked(Binder(definition).Bind(insert), definition), token).ConfigureAwait(false);
        if (tx is not null)
        {
            Insert(tx);
        }

        return new(insert.Rows.Count, tx is null ? await WriteTransaction.RunBlindAsync(requester, Insert, token).ConfigureAwait(
            false) : null);

        void Insert(WriteTransaction into) =>
            Add(into, new((TableHandle<Row>)handle, ReadPoint.Latest), StatementJob.Bind(handle, bindRows));
    }

    private static bool LacksNumber(Row row, TableDescription table) =>
        table.HasRecordNumbers() && row[table.Schema.Key[0]] is null;

    private static void Add(WriteTransaction into, Table<Row> table, List<Row> rows)
    {
        var added = 0;
        try
        {
            for (; added < rows.Count; added++)
            {
                if (LacksNumber(rows[added], table.Handle.Description))
                {
                    into.Append(table, rows[added]);
                }
                else
                {
                    into.Insert(table, rows[added]);
                }
            }
        }
        catch (ClusterDbException) when (added > 0)
        {
            // The caller may catch this and go on, but half of a statement must never be committed.
            into.Dispose();
            throw;
        }
    }

    private WriteBinder Binder(TableDescription table) => new(sql.Source, _arguments, table);

    /// <summary>Encodes each row once beforehand, so that a row that does not fit is reported before any is added.</summary>
    private List<Row> Checked(List<(int Place, Row Row)> rows, TableDescription table)
    {
        var mapper = RowMapper<Row>.For(table);
        foreach (var (place, row) in rows)
        {
            sql.Source.At(place, () => mapper.Encode(LacksNumber(row, table) ? row.With(table.Schema.Key[0], 0L) : row));
        }

        return rows.ConvertAll(each => each.Row);
    }

    /// <summary>
    /// Opens the table, and gives a way to bind the statement that does the work again only for a new definition.
    /// </summary>
    private ValueTask<(TableHandle Table, Func<TableHandle, T> Bind)> PrepareAsync<T>(
        Func<TableDescription, T> bind, CancellationToken token) =>
        requester.SqlTables.BindAsync<(TableHandle, Func<TableHandle, T>)>(
            sql.Source,
            sql.Tables,
            new(requester, ReadPoint.Latest, deadline: null),
            tables =>
            {
                var first = tables[0].Description;
                var bound = bind(first);
                return (tables[0], handle => handle.Description is var now && now.Ref == first.Ref ? bound : bind(now));
            },
            token);
}
