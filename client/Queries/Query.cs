using System.Linq.Expressions;

namespace ClusterDb;

/// <summary>
/// Which rows of a table to read, and in what order: that of the key unless another is given. Enumerate it with
/// <c>await foreach</c>. It runs on a node, at one snapshot, anew for each enumeration; captured variables are read then.
/// A query is immutable, and each method returns a new one.
/// </summary>
/// <remarks>
/// It is on purpose not an <see cref="IAsyncEnumerable{T}"/>. LINQ's operators would then compile wherever no method here
/// fits, and would quietly fetch every row to do their work in this process.
/// </remarks>
/// <typeparam name="T">A record, or <see cref="Row"/>.</typeparam>
public sealed class Query<T>
    where T : class
{
    internal Query(QueryDefinition<T> definition) => Definition = definition;

    internal QueryDefinition<T> Definition { get; }

    /// <summary>
    /// Keeps the rows for which the predicate holds. If a node cannot run it, enumerating fails with
    /// <see cref="ErrorCode.UntranslatableQuery"/>.
    /// </summary>
    public Query<T> Where(Expression<Func<T, bool>> predicate)
    {
        ArgumentNullException.ThrowIfNull(predicate);
        return new(Definition.Where(mapper => new FilterTranslator(new(predicate), Operands(predicate, mapper)).Translate()));
    }

    /// <summary>
    /// Keeps the rows that meet a condition such as <c>age between 20 and 40 and name starts with 'A'</c>. If it cannot be
    /// read, enumerating fails with <see cref="ErrorCode.InvalidQuery"/>.
    /// </summary>
    public Query<T> Where(string condition)
    {
        ArgumentNullException.ThrowIfNull(condition);
        return new(Definition.Where(mapper => FilterParser.Parse(condition, mapper.Table.Schema)));
    }

    /// <summary>
    /// Orders the rows by a column, null first. The key breaks ties, in the direction of the last column named.
    /// </summary>
    public Query<T> OrderBy<TColumn>(Expression<Func<T, TColumn>> column) => Order(column, descending: false, isFirst: true);

    /// <summary>Orders the rows by a column from high to low, null last.</summary>
    public Query<T> OrderByDescending<TColumn>(Expression<Func<T, TColumn>> column) =>
        Order(column, descending: true, isFirst: true);

    /// <summary>Orders the rows by columns given as text, such as <c>age desc, name</c>.</summary>
    public Query<T> OrderBy(string order)
    {
        ArgumentNullException.ThrowIfNull(order);
        return new(Definition.OrderBy(mapper => OrderParser.Parse(order, mapper.Table.Schema), isFirst: true));
    }

    /// <summary>Orders the rows that tie so far by one more column.</summary>
    public Query<T> ThenBy<TColumn>(Expression<Func<T, TColumn>> column) => Order(column, descending: false, isFirst: false);

    /// <summary>Orders the rows that tie so far by one more column, from high to low.</summary>
    public Query<T> ThenByDescending<TColumn>(Expression<Func<T, TColumn>> column) =>
        Order(column, descending: true, isFirst: false);

    /// <summary>Keeps only the first rows. It comes after all conditions and orders.</summary>
    public Query<T> Take(long count)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        return new(Definition with { Limit = Math.Min(count, Definition.Limit ?? count) });
    }

    /// <summary>Runs the query for <c>await foreach</c>.</summary>
    public IAsyncEnumerator<T> GetAsyncEnumerator(CancellationToken cancellationToken = default) =>
        AsAsyncEnumerable(cancellationToken).GetAsyncEnumerator(cancellationToken);

    /// <summary>The rows as a plain stream. Operators applied to that run in this process.</summary>
    public IAsyncEnumerable<T> AsAsyncEnumerable(CancellationToken cancellationToken = default) =>
        QueryRun<T>.EnumerateAsync(Definition, tally: null, cancellationToken);

    /// <summary>Runs the query and collects its rows.</summary>
    public async ValueTask<List<T>> ToListAsync(CancellationToken cancellationToken = default)
    {
        // LINQ's operators for streams resume on the caller's synchronization context, so this class uses none.
        List<T> rows = [];
        await foreach (var row in AsAsyncEnumerable(cancellationToken).ConfigureAwait(false))
        {
            rows.Add(row);
        }

        return rows;
    }

    /// <summary>The first row, or null if there is none.</summary>
    public async ValueTask<T?> FirstOrDefaultAsync(CancellationToken cancellationToken = default) =>
        (await Take(1).ToListAsync(cancellationToken).ConfigureAwait(false)).FirstOrDefault();

    /// <summary>Runs the query to its end, and returns the plan and the work that it took instead of the rows.</summary>
    public async Task<QueryExplanation> ExplainAsync(CancellationToken cancellationToken = default)
    {
        var (tally, rows) = (new QueryTally(), 0L);
        await foreach (var _ in QueryRun<T>.EnumerateAsync(Definition, tally, cancellationToken).ConfigureAwait(false))
        {
            rows++;
        }

        return new(tally, rows);
    }

    private static OperandFinder Operands(LambdaExpression lambda, RowMapper<T> mapper) =>
        new(new(lambda), mapper.Table, typeof(T) == typeof(Row) ? null : RecordShape.Of<T>());

    private Query<T> Order(LambdaExpression column, bool descending, bool isFirst)
    {
        ArgumentNullException.ThrowIfNull(column);
        return new(Definition.OrderBy(
            mapper => [new(Operands(column, mapper).Find(column.Body).Ordered(), descending)], isFirst));
    }
}
