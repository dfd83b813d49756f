using System.Linq.Expressions;

namespace ClusterDb;

// The overloads are those of LINQ. Their required parameters differ, so an optional token makes no call ambiguous.
#pragma warning disable RS0026, RS0027

public partial class Query<T>
{
    /// <summary>Runs the query for <c>await foreach</c>.</summary>
    public IAsyncEnumerator<T> GetAsyncEnumerator(CancellationToken cancellationToken = default) =>
        AsAsyncEnumerable(cancellationToken).GetAsyncEnumerator(cancellationToken);

    /// <summary>The rows as a plain stream. Operators applied to that run in this process.</summary>
    public IAsyncEnumerable<T> AsAsyncEnumerable(CancellationToken cancellationToken = default) =>
        Definition.ToJob(static query => query.Finish<T>()).RunAsync(Definition.Tally, cancellationToken);

    /// <summary>Runs the query and collects its rows.</summary>
    public async ValueTask<List<T>> ToListAsync(CancellationToken cancellationToken = default)
    {
        // LINQ's operators for streams resume on the caller's synchronization context, so this class uses none.
        List<T> rows = [];
        var job = Definition.ToJob(static query => query.Finish<T>()) with { ReadsAll = true };
        await foreach (var row in job.RunAsync(Definition.Tally, cancellationToken).ConfigureAwait(false))
        {
            rows.Add(row);
        }

        return rows;
    }

    /// <inheritdoc cref="ToListAsync"/>
    public async ValueTask<T[]> ToArrayAsync(CancellationToken cancellationToken = default) =>
        [.. await ToListAsync(cancellationToken).ConfigureAwait(false)];

    /// <summary>Runs the query, and gives its different rows.</summary>
    public async ValueTask<HashSet<T>> ToHashSetAsync(CancellationToken cancellationToken = default) =>
        [.. await ToListAsync(cancellationToken).ConfigureAwait(false)];

    /// <summary>Runs the query, and gives its rows by a key that is worked out in this process.</summary>
    /// <exception cref="ArgumentException">Two rows have the same key.</exception>
    public ValueTask<Dictionary<TKey, T>> ToDictionaryAsync<TKey>(
        Func<T, TKey> key, CancellationToken cancellationToken = default)
        where TKey : notnull =>
        ToDictionaryAsync(key, static row => row, cancellationToken);

    /// <summary>Runs the query, and gives a key and a value for each row. Both are worked out in this process.</summary>
    /// <exception cref="ArgumentException">Two rows have the same key.</exception>
    public async ValueTask<Dictionary<TKey, TValue>> ToDictionaryAsync<TKey, TValue>(
        Func<T, TKey> key, Func<T, TValue> value, CancellationToken cancellationToken = default)
        where TKey : notnull
    {
        ArgumentNullException.ThrowIfNull(key);
        ArgumentNullException.ThrowIfNull(value);
        return (await ToListAsync(cancellationToken).ConfigureAwait(false)).ToDictionary(key, value);
    }

    /// <summary>
    /// One page of the result. Each page is a run of its own that goes on after the last row of the page before, so rows that are
    /// added or deleted meanwhile shift nothing, and a late page costs no more than the first.
    /// </summary>
    /// <param name="size">The most rows in the page.</param>
    /// <param name="token">The <see cref="Page{T}.NextToken"/> of the page before, or null for the first page.</param>
    /// <param name="cancellationToken">Cancels the run.</param>
    /// <exception cref="ClusterDbException">
    /// <see cref="ErrorCode.InvalidQuery"/>: the token is damaged, or of another query.
    /// </exception>
    public async ValueTask<Page<T>> ToPageAsync(int size, string? token = null, CancellationToken cancellationToken = default)
    {
        List<T> rows = [];
        var page = new PageRun<T>(Definition, size, token);
        await foreach (var row in page.RowsAsync(cancellationToken).ConfigureAwait(false))
        {
            rows.Add(row);
        }

        return new(rows, page.NextToken);
    }

    /// <summary>The first row.</summary>
    /// <exception cref="InvalidOperationException">There is none.</exception>
    public async ValueTask<T> FirstAsync(CancellationToken cancellationToken = default) =>
        await Take(1).ToListAsync(cancellationToken).ConfigureAwait(false) is [var first] ? first : throw NoRows();

    /// <summary>The first row for which the predicate holds.</summary>
    /// <exception cref="InvalidOperationException">There is none.</exception>
    public ValueTask<T> FirstAsync(Expression<Func<T, bool>> predicate, CancellationToken cancellationToken = default) =>
        Where(predicate).FirstAsync(cancellationToken);

    /// <summary>The first row, or the type's default if there is none.</summary>
    public async ValueTask<T?> FirstOrDefaultAsync(CancellationToken cancellationToken = default) =>
        (await Take(1).ToListAsync(cancellationToken).ConfigureAwait(false)).FirstOrDefault();

    /// <summary>The first row for which the predicate holds, or the type's default if there is none.</summary>
    public ValueTask<T?> FirstOrDefaultAsync(
        Expression<Func<T, bool>> predicate, CancellationToken cancellationToken = default) =>
        Where(predicate).FirstOrDefaultAsync(cancellationToken);

    /// <summary>The only row.</summary>
    /// <exception cref="InvalidOperationException">There is none, or more than one.</exception>
    public async ValueTask<T> SingleAsync(CancellationToken cancellationToken = default) =>
        await AtMostOneAsync(cancellationToken).ConfigureAwait(false) is [var only] ? only : throw NoRows();

    /// <summary>The only row for which the predicate holds.</summary>
    /// <exception cref="InvalidOperationException">There is none, or more than one.</exception>
    public ValueTask<T> SingleAsync(Expression<Func<T, bool>> predicate, CancellationToken cancellationToken = default) =>
        Where(predicate).SingleAsync(cancellationToken);

    /// <summary>The only row, or the type's default if there is none.</summary>
    /// <exception cref="InvalidOperationException">There is more than one.</exception>
    public async ValueTask<T?> SingleOrDefaultAsync(CancellationToken cancellationToken = default) =>
        (await AtMostOneAsync(cancellationToken).ConfigureAwait(false)).FirstOrDefault();

    /// <summary>The only row for which the predicate holds, or the type's default if there is none.</summary>
    /// <exception cref="InvalidOperationException">There is more than one.</exception>
    public ValueTask<T?> SingleOrDefaultAsync(
        Expression<Func<T, bool>> predicate, CancellationToken cancellationToken = default) =>
        Where(predicate).SingleOrDefaultAsync(cancellationToken);

    /// <summary>Runs the query to its end, and returns the plan and the work that it took instead of the rows.</summary>
    public Task<QueryExplanation> ExplainAsync(CancellationToken cancellationToken = default) => ExplainAsync(async query =>
    {
        await foreach (var _ in query.AsAsyncEnumerable(cancellationToken).ConfigureAwait(false))
        {
        }

        return true;
    });

    /// <summary>Explains an aggregate or another way to end the query: <c>query.ExplainAsync(q => q.CountAsync())</c>.</summary>
    /// <param name="run">Runs the query that it is given.</param>
    public async Task<QueryExplanation> ExplainAsync<TResult>(Func<Query<T>, ValueTask<TResult>> run)
    {
        ArgumentNullException.ThrowIfNull(run);
        var tally = new QueryTally();
        await run(new(Definition with { Tally = tally })).ConfigureAwait(false);
        return new(tally, tally.RowsReturned);
    }

    private static InvalidOperationException NoRows() => new("The query has no rows.");

    private async ValueTask<List<T>> AtMostOneAsync(CancellationToken token)
    {
        var rows = await Then<T>("Single", query => query.IgnoreOrder()).Take(2).ToListAsync(token).ConfigureAwait(false);
        return rows.Count < 2 ? rows : throw new InvalidOperationException("The query has more than one row.");
    }
}
