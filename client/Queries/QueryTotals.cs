using System.Linq.Expressions;

namespace ClusterDb;

// The overloads are those of LINQ. Their required parameters differ, so an optional token makes no call ambiguous.
#pragma warning disable RS0026

/// <summary>The sum and the average of a query of numbers, with the types that LINQ gives them.</summary>
public static class QueryTotals
{
    /// <summary>The sum of the numbers that are not null, or 0 if there are none.</summary>
    /// <exception cref="ClusterDbException"><see cref="ErrorCode.InvalidValue"/>: it does not fit its type.</exception>
    public static ValueTask<int> SumAsync(this Query<int> query, CancellationToken cancellationToken = default) =>
        query.TotalAsync<int>(rows => rows.Sum(typeof(int)), cancellationToken);

    /// <inheritdoc cref="SumAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<int> SumAsync<T>(
        this Query<T> query, Expression<Func<T, int>> selector, CancellationToken cancellationToken = default) =>
        query.Select(selector).SumAsync(cancellationToken);

    /// <inheritdoc cref="SumAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<int?> SumAsync(this Query<int?> query, CancellationToken cancellationToken = default) =>
        query.TotalAsync<int?>(rows => rows.Sum(typeof(int)), cancellationToken);

    /// <inheritdoc cref="SumAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<int?> SumAsync<T>(
        this Query<T> query, Expression<Func<T, int?>> selector, CancellationToken cancellationToken = default) =>
        query.Select(selector).SumAsync(cancellationToken);

    /// <inheritdoc cref="SumAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<long> SumAsync(this Query<long> query, CancellationToken cancellationToken = default) =>
        query.TotalAsync<long>(rows => rows.Sum(typeof(long)), cancellationToken);

    /// <inheritdoc cref="SumAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<long> SumAsync<T>(
        this Query<T> query, Expression<Func<T, long>> selector, CancellationToken cancellationToken = default) =>
        query.Select(selector).SumAsync(cancellationToken);

    /// <inheritdoc cref="SumAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<long?> SumAsync(this Query<long?> query, CancellationToken cancellationToken = default) =>
        query.TotalAsync<long?>(rows => rows.Sum(typeof(long)), cancellationToken);

    /// <inheritdoc cref="SumAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<long?> SumAsync<T>(
        this Query<T> query, Expression<Func<T, long?>> selector, CancellationToken cancellationToken = default) =>
        query.Select(selector).SumAsync(cancellationToken);

    /// <inheritdoc cref="SumAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<float> SumAsync(this Query<float> query, CancellationToken cancellationToken = default) =>
        query.TotalAsync<float>(rows => rows.Sum(typeof(float)), cancellationToken);

    /// <inheritdoc cref="SumAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<float> SumAsync<T>(
        this Query<T> query, Expression<Func<T, float>> selector, CancellationToken cancellationToken = default) =>
        query.Select(selector).SumAsync(cancellationToken);

    /// <inheritdoc cref="SumAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<float?> SumAsync(this Query<float?> query, CancellationToken cancellationToken = default) =>
        query.TotalAsync<float?>(rows => rows.Sum(typeof(float)), cancellationToken);

    /// <inheritdoc cref="SumAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<float?> SumAsync<T>(
        this Query<T> query, Expression<Func<T, float?>> selector, CancellationToken cancellationToken = default) =>
        query.Select(selector).SumAsync(cancellationToken);

    /// <inheritdoc cref="SumAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<double> SumAsync(this Query<double> query, CancellationToken cancellationToken = default) =>
        query.TotalAsync<double>(rows => rows.Sum(typeof(double)), cancellationToken);

    /// <inheritdoc cref="SumAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<double> SumAsync<T>(
        this Query<T> query, Expression<Func<T, double>> selector, CancellationToken cancellationToken = default) =>
        query.Select(selector).SumAsync(cancellationToken);

    /// <inheritdoc cref="SumAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<double?> SumAsync(this Query<double?> query, CancellationToken cancellationToken = default) =>
        query.TotalAsync<double?>(rows => rows.Sum(typeof(double)), cancellationToken);

    /// <inheritdoc cref="SumAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<double?> SumAsync<T>(
        this Query<T> query, Expression<Func<T, double?>> selector, CancellationToken cancellationToken = default) =>
        query.Select(selector).SumAsync(cancellationToken);

    /// <inheritdoc cref="SumAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<decimal> SumAsync(this Query<decimal> query, CancellationToken cancellationToken = default) =>
        query.TotalAsync<decimal>(rows => rows.Sum(typeof(decimal)), cancellationToken);

    /// <inheritdoc cref="SumAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<decimal> SumAsync<T>(
        this Query<T> query, Expression<Func<T, decimal>> selector, CancellationToken cancellationToken = default) =>
        query.Select(selector).SumAsync(cancellationToken);

    /// <inheritdoc cref="SumAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<decimal?> SumAsync(this Query<decimal?> query, CancellationToken cancellationToken = default) =>
        query.TotalAsync<decimal?>(rows => rows.Sum(typeof(decimal)), cancellationToken);

    /// <inheritdoc cref="SumAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<decimal?> SumAsync<T>(
        this Query<T> query, Expression<Func<T, decimal?>> selector, CancellationToken cancellationToken = default) =>
        query.Select(selector).SumAsync(cancellationToken);

    /// <summary>The average of the numbers that are not null. If there are none it is null, for a type that can be.</summary>
    /// <exception cref="InvalidOperationException">There are none, and the type cannot be null.</exception>
    public static ValueTask<double> AverageAsync(this Query<int> query, CancellationToken cancellationToken = default) =>
        query.TotalAsync<double>(rows => rows.Average(typeof(double)), cancellationToken);

    /// <inheritdoc cref="AverageAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<double> AverageAsync<T>(
        this Query<T> query, Expression<Func<T, int>> selector, CancellationToken cancellationToken = default) =>
        query.Select(selector).AverageAsync(cancellationToken);

    /// <inheritdoc cref="AverageAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<double?> AverageAsync(this Query<int?> query, CancellationToken cancellationToken = default) =>
        query.TotalAsync<double?>(rows => rows.Average(typeof(double)), cancellationToken);

    /// <inheritdoc cref="AverageAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<double?> AverageAsync<T>(
        this Query<T> query, Expression<Func<T, int?>> selector, CancellationToken cancellationToken = default) =>
        query.Select(selector).AverageAsync(cancellationToken);

    /// <inheritdoc cref="AverageAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<double> AverageAsync(this Query<long> query, CancellationToken cancellationToken = default) =>
        query.TotalAsync<double>(rows => rows.Average(typeof(double)), cancellationToken);

    /// <inheritdoc cref="AverageAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<double> AverageAsync<T>(
        this Query<T> query, Expression<Func<T, long>> selector, CancellationToken cancellationToken = default) =>
        query.Select(selector).AverageAsync(cancellationToken);

    /// <inheritdoc cref="AverageAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<double?> AverageAsync(this Query<long?> query, CancellationToken cancellationToken = default) =>
        query.TotalAsync<double?>(rows => rows.Average(typeof(double)), cancellationToken);

    /// <inheritdoc cref="AverageAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<double?> AverageAsync<T>(
        this Query<T> query, Expression<Func<T, long?>> selector, CancellationToken cancellationToken = default) =>
        query.Select(selector).AverageAsync(cancellationToken);

    /// <inheritdoc cref="AverageAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<float> AverageAsync(this Query<float> query, CancellationToken cancellationToken = default) =>
        query.TotalAsync<float>(rows => rows.Average(typeof(float)), cancellationToken);

    /// <inheritdoc cref="AverageAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<float> AverageAsync<T>(
        this Query<T> query, Expression<Func<T, float>> selector, CancellationToken cancellationToken = default) =>
        query.Select(selector).AverageAsync(cancellationToken);

    /// <inheritdoc cref="AverageAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<float?> AverageAsync(this Query<float?> query, CancellationToken cancellationToken = default) =>
        query.TotalAsync<float?>(rows => rows.Average(typeof(float)), cancellationToken);

    /// <inheritdoc cref="AverageAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<float?> AverageAsync<T>(
        this Query<T> query, Expression<Func<T, float?>> selector, CancellationToken cancellationToken = default) =>
        query.Select(selector).AverageAsync(cancellationToken);

    /// <inheritdoc cref="AverageAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<double> AverageAsync(this Query<double> query, CancellationToken cancellationToken = default) =>
        query.TotalAsync<double>(rows => rows.Average(typeof(double)), cancellationToken);

    /// <inheritdoc cref="AverageAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<double> AverageAsync<T>(
        this Query<T> query, Expression<Func<T, double>> selector, CancellationToken cancellationToken = default) =>
        query.Select(selector).AverageAsync(cancellationToken);

    /// <inheritdoc cref="AverageAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<double?> AverageAsync(this Query<double?> query, CancellationToken cancellationToken = default) =>
        query.TotalAsync<double?>(rows => rows.Average(typeof(double)), cancellationToken);

    /// <inheritdoc cref="AverageAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<double?> AverageAsync<T>(
        this Query<T> query, Expression<Func<T, double?>> selector, CancellationToken cancellationToken = default) =>
        query.Select(selector).AverageAsync(cancellationToken);

    /// <inheritdoc cref="AverageAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<decimal> AverageAsync(this Query<decimal> query, CancellationToken cancellationToken = default) =>
        query.TotalAsync<decimal>(rows => rows.Average(typeof(decimal)), cancellationToken);

    /// <inheritdoc cref="AverageAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<decimal> AverageAsync<T>(
        this Query<T> query, Expression<Func<T, decimal>> selector, CancellationToken cancellationToken = default) =>
        query.Select(selector).AverageAsync(cancellationToken);

    /// <inheritdoc cref="AverageAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<decimal?> AverageAsync(this Query<decimal?> query, CancellationToken cancellationToken = default) =>
        query.TotalAsync<decimal?>(rows => rows.Average(typeof(decimal)), cancellationToken);

    /// <inheritdoc cref="AverageAsync(Query{int}, CancellationToken)"/>
    public static ValueTask<decimal?> AverageAsync<T>(
        this Query<T> query, Expression<Func<T, decimal?>> selector, CancellationToken cancellationToken = default) =>
        query.Select(selector).AverageAsync(cancellationToken);
}
