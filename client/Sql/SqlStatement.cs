using System.Runtime.CompilerServices;

namespace ClusterDb;

/// <summary>
/// A SQL statement with its parameters. It runs anew each time that it is enumerated or awaited. Outside a transaction, each run
/// is a transaction of its own. Enumerating an insert, an update or a delete runs it, and gives one row with the columns
/// <c>rows</c> and <c>version</c>.
/// </summary>
public sealed class SqlStatement
{
    private static readonly TableSchema Written =
        new([new Column("rows", ColumnType.Int64), new Column("version", ColumnType.Int64, IsNullable: true)], "rows");

    private readonly ParsedSql _sql;
    private readonly Requester _requester;
    private readonly ReadTransaction? _tx;
    private readonly ReadPoint _at;

    internal SqlStatement(ParsedSql sql, Requester requester, ReadTransaction? tx, ReadPoint at)
    {
        (_sql, _requester, _tx, _at) = (sql, requester, tx, at);
        if (Writes && (tx is not (null or WriteTransaction) || at != ReadPoint.Latest))
        {
            throw new ClusterDbException(ErrorCode.InvalidRequest, tx is null
                ? "An insert, an update or a delete works on the newest data, so it takes neither a version nor local reads."
                : "An insert, an update or a delete cannot run in a read transaction. Use WriteAsync.");
        }
    }

    /// <summary>Whether it is an insert, an update or a delete.</summary>
    public bool Writes => _sql.Syntax is not SelectSyntax;

    /// <summary>The same select, on the snapshot that <paramref name="options"/> choose.</summary>
    /// <exception cref="ClusterDbException">It writes, and the options are not the defaults.</exception>
    /// <exception cref="InvalidOperationException">It belongs to a transaction, which has its own snapshot.</exception>
    public SqlStatement With(ReadOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        return _tx is null
            ? new(_sql, _requester, tx: null, options.Point)
            : throw new InvalidOperationException("A statement in a transaction reads that transaction's snapshot.");
    }

    /// <summary>Runs it, and gives the number of rows that it changed or returned, with the version.</summary>
    public async Task<SqlResult> ExecuteAsync(CancellationToken cancellationToken = default)
    {
        if (Writes)
        {
            return await RunAsync(() => new SqlWrite(_sql, _requester, (WriteTransaction?)_tx).RunAsync(cancellationToken))
                .ConfigureAwait(false);
        }

        var reader = await OpenReaderAsync(cancellationToken).ConfigureAwait(false);
        return new(await reader.CountAsync().ConfigureAwait(false), reader.Version);
    }

    /// <summary>Awaiting a statement is <see cref="ExecuteAsync"/>.</summary>
    public TaskAwaiter<SqlResult> GetAwaiter() => ExecuteAsync().GetAwaiter();

    /// <summary>Runs it as far as its first rows, and gives those with the result's columns.</summary>
    /// <param name="cancellationToken">Cancels this call, and the reading of the rows.</param>
    public async Task<SqlReader> OpenReaderAsync(CancellationToken cancellationToken = default)
    {
        if (_sql.Syntax is SelectSyntax select)
        {
            cancellationToken.ThrowIfCancellationRequested();
            return await RunAsync(() => new SqlSelect(_sql, select).OpenAsync(Begin, mayRestart: _tx is null, cancellationToken))
                .ConfigureAwait(false);
        }

        var (rows, version) = await ExecuteAsync(cancellationToken).ConfigureAwait(false);
        return await SqlReader.OfAsync(Written.Columns, [new(Written, [rows, version], version: 0)]).ConfigureAwait(false);
    }

    /// <summary>Runs it for <c>await foreach</c>.</summary>
    public IAsyncEnumerator<Row> GetAsyncEnumerator(CancellationToken cancellationToken = default) =>
        AsAsyncEnumerable(cancellationToken).GetAsyncEnumerator(cancellationToken);

    /// <summary>The rows as a plain stream. Operators applied to that run in this process.</summary>
    public IAsyncEnumerable<Row> AsAsyncEnumerable(CancellationToken cancellationToken = default) =>
        AsAsyncEnumerable<Row>(cancellationToken);

    /// <summary>The rows as a plain stream of <typeparamref name="T"/>.</summary>
    /// <typeparam name="T">
    /// A class or record, whose members take the columns of their names in any case; a tuple, which takes them by position; or
    /// the type of the only column.
    /// </typeparam>
    /// <exception cref="ClusterDbException">The type does not fit the columns, or cannot hold a value.</exception>
    public async IAsyncEnumerable<T> AsAsyncEnumerable<T>([EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        // A type that cannot take a write's result must be refused before anything is written.
        var map = Writes ? ResultMapper.For<T>(Written.Columns) : null;
        var reader = await OpenReaderAsync(cancellationToken).ConfigureAwait(false);
        await using (reader.ConfigureAwait(false))
        {
            map ??= ResultMapper.For<T>(reader.Columns);
            var rows = reader.GetAsyncEnumerator(CancellationToken.None);
            await using (rows.ConfigureAwait(false))
            {
                while (await rows.MoveNextAsync().ConfigureAwait(false))
                {
                    yield return map(rows.Current);
                }
            }
        }
    }

    /// <summary>Runs it and collects its rows.</summary>
    public ValueTask<List<Row>> ToListAsync(CancellationToken cancellationToken = default) => ToListAsync<Row>(cancellationToken);

    /// <inheritdoc cref="AsAsyncEnumerable{T}"/>
    /// <summary>Runs it and collects its rows as <typeparamref name="T"/>.</summary>
    public async ValueTask<List<T>> ToListAsync<T>(CancellationToken cancellationToken = default)
    {
        List<T> rows = [];
        await foreach (var row in AsAsyncEnumerable<T>(cancellationToken).ConfigureAwait(false))
        {
            rows.Add(row);
        }

        return rows;
    }

    /// <summary>The first row, or null if there is none.</summary>
    public ValueTask<Row?> FirstOrDefaultAsync(CancellationToken cancellationToken = default) =>
        FirstOrDefaultAsync<Row>(cancellationToken);

    /// <inheritdoc cref="AsAsyncEnumerable{T}"/>
    /// <summary>The first row as a <typeparamref name="T"/>, or that type's default if there is none.</summary>
    public async ValueTask<T?> FirstOrDefaultAsync<T>(CancellationToken cancellationToken = default)
    {
        await foreach (var row in AsAsyncEnumerable<T>(cancellationToken).ConfigureAwait(false))
        {
            return row;
        }

        return default;
    }

    private ReadTransaction Begin() => _tx ?? new(_requester, _at, deadline: null);

    /// <summary>
    /// If a remembered table is gone, nothing was read or written, and its name may now stand for another table.
    /// </summary>
    private async Task<T> RunAsync<T>(Func<Task<T>> run)
    {
        _tx?.ThrowIfEnded();
        try
        {
            return await run().ConfigureAwait(false);
        }
        catch (ClusterDbException error) when (error.Code == ErrorCode.TableNotFound)
        {
            if (!_requester.SqlTables.Forget(_sql.Tables) || _tx is not null)
            {
                throw;
            }
        }

        return await run().ConfigureAwait(false);
    }
}
