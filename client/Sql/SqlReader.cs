namespace ClusterDb;

/// <summary>One run of a SQL statement: its columns, and its rows for one <c>await foreach</c>.</summary>
public sealed class SqlReader : IAsyncDisposable
{
    private readonly IAsyncEnumerator<Row> _rows;
    private readonly bool _hasRows;
    private bool _isTaken;

    private SqlReader(IReadOnlyList<Column> columns, IAsyncEnumerator<Row> rows, bool hasRows) =>
        (Columns, _rows, _hasRows) = (columns, rows, hasRows);

    /// <summary>The names and types of the results, even if there are no rows. No two have the same name.</summary>
    public IReadOnlyList<Column> Columns { get; }

    /// <summary>The version that a select reads.</summary>
    internal long? Version { get; set; }

    /// <summary>The rows, which are fetched page by page.</summary>
    /// <exception cref="InvalidOperationException">They have been enumerated before.</exception>
    public async IAsyncEnumerator<Row> GetAsyncEnumerator(CancellationToken cancellationToken = default)
    {
        if (Interlocked.Exchange(ref _isTaken, true))
        {
            throw new InvalidOperationException(
                "A reader's rows can be enumerated once, until it is disposed. Run the statement again.");
        }

        await using (_rows.ConfigureAwait(false))
        {
            for (var hasRow = _hasRows; hasRow; hasRow = await _rows.MoveNextAsync().ConfigureAwait(false))
            {
                cancellationToken.ThrowIfCancellationRequested();
                yield return _rows.Current;
            }
        }
    }

    /// <summary>Tells the node that the remaining rows are not wanted.</summary>
    public ValueTask DisposeAsync() => Interlocked.Exchange(ref _isTaken, true) ? default : _rows.DisposeAsync();

    /// <summary>Fetches the first row. Only then are the columns certain, since a table may turn out to have changed.</summary>
    internal static async Task<SqlReader> OpenAsync(IAsyncEnumerable<Row> source, Func<IReadOnlyList<Column>> columns)
    {
        var rows = source.GetAsyncEnumerator();
        var hasRows = await rows.MoveNextAsync().ConfigureAwait(false);
        return new([.. columns()], rows, hasRows);
    }

    internal static Task<SqlReader> OfAsync(IReadOnlyList<Column> columns, IEnumerable<Row> rows) =>
        OpenAsync(rows.ToAsyncEnumerable(), () => columns);

    internal async IAsyncEnumerable<Row> AsAsyncEnumerable()
    {
        var rows = GetAsyncEnumerator();
        await using (rows.ConfigureAwait(false))
        {
            while (await rows.MoveNextAsync().ConfigureAwait(false))
            {
                yield return rows.Current;
            }
        }
    }

    /// <summary>Reads the rows, and gives only their number.</summary>
    internal async Task<long> CountAsync()
    {
        var count = 0L;
        await foreach (var _ in AsAsyncEnumerable().ConfigureAwait(false))
        {
            count++;
        }

        return count;
    }
}
