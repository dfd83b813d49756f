using System.Linq.Expressions;

namespace ClusterDb;

// The overloads are those of LINQ. Their required parameters differ, so an optional token makes no call ambiguous.
#pragma warning disable RS0026

public partial class Query<T>
{
    /// <summary>How many rows there are.</summary>
    public ValueTask<long> CountAsync(CancellationToken cancellationToken = default) =>
        Then<T>("Count", query => query.Current = LocalTerm.Of(0))
            .TotalAsync<long>(rows => ValueTerm.Of(rows.Count(), typeof(long)), cancellationToken);

    /// <summary>For how many rows the predicate holds.</summary>
    public ValueTask<long> CountAsync(Expression<Func<T, bool>> predicate, CancellationToken cancellationToken = default) =>
        Where(predicate).CountAsync(cancellationToken);

    /// <summary>The same as <see cref="CountAsync(CancellationToken)"/>.</summary>
    public ValueTask<long> LongCountAsync(CancellationToken cancellationToken = default) => CountAsync(cancellationToken);

    /// <summary>For how many rows the predicate holds.</summary>
    public ValueTask<long> LongCountAsync(Expression<Func<T, bool>> predicate, CancellationToken cancellationToken = default) =>
        CountAsync(predicate, cancellationToken);

    /// <summary>Whether there is a row. The node stops at the first.</summary>
    public ValueTask<bool> AnyAsync(CancellationToken cancellationToken = default) => Then<bool>("Any", query =>
    {
        query.IgnoreOrder();
        query.Current = LocalTerm.Of(true);
    }).FirstOrDefaultAsync(cancellationToken);

    /// <summary>Whether the predicate holds for some row.</summary>
    public ValueTask<bool> AnyAsync(Expression<Func<T, bool>> predicate, CancellationToken cancellationToken = default) =>
        Where(predicate).AnyAsync(cancellationToken);

    /// <summary>Whether the predicate holds for every row, as it does if there are none.</summary>
    public async ValueTask<bool> AllAsync(Expression<Func<T, bool>> predicate, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(predicate);
        return !await AnyAsync(predicate.Update(Expression.Not(predicate.Body), predicate.Parameters), cancellationToken)
            .ConfigureAwait(false);
    }

    /// <summary>The least result that is not null. If there is none it is null, for a type that can be.</summary>
    /// <exception cref="InvalidOperationException">There is none, and the type cannot be null.</exception>
    public ValueTask<T?> MinAsync(CancellationToken cancellationToken = default) =>
        TotalAsync<T?>(rows => rows.Extreme(AggregateKind.Min), cancellationToken);

    /// <inheritdoc cref="MinAsync(CancellationToken)"/>
    public ValueTask<TResult?> MinAsync<TResult>(
        Expression<Func<T, TResult>> selector, CancellationToken cancellationToken = default) =>
        Select(selector).MinAsync(cancellationToken);

    /// <summary>The greatest result that is not null. If there is none it is null, for a type that can be.</summary>
    /// <exception cref="InvalidOperationException">There is none, and the type cannot be null.</exception>
    public ValueTask<T?> MaxAsync(CancellationToken cancellationToken = default) =>
        TotalAsync<T?>(rows => rows.Extreme(AggregateKind.Max), cancellationToken);

    /// <inheritdoc cref="MaxAsync(CancellationToken)"/>
    public ValueTask<TResult?> MaxAsync<TResult>(
        Expression<Func<T, TResult>> selector, CancellationToken cancellationToken = default) =>
        Select(selector).MaxAsync(cancellationToken);

    /// <summary>Runs an aggregate over all the rows.</summary>
    internal async ValueTask<TResult> TotalAsync<TResult>(Func<ElementSet, Term> aggregate, CancellationToken token) =>
        await Then<object?>("Aggregate", query => query.Total(aggregate)).ToListAsync(token).ConfigureAwait(false) switch
        {
            [{ } value] => (TResult)value,
            _ => default(TResult) is null ? default! : throw NoRows(),
        };
}
