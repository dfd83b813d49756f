using Npgsql;

namespace ClusterDb.Benchmarks.Queries;

/// <summary>One query with its parameters, as LINQ and as SQL. Both give equal objects.</summary>
internal sealed record Question(
    Func<ClusterDbSales, Task<IReadOnlyList<object>>> Linq, string Sql, object[] Parameters, Func<NpgsqlDataReader, object> Read)
{
    private bool IsOrdered { get; init; }

    public static Question OfValue<T>(Func<ClusterDbSales, ValueTask<T>> linq, string sql, params object[] parameters)
        where T : notnull => new(async store => [await linq(store)], sql, parameters, row => row.GetFieldValue<T>(0));

    public static Question OfRows<T>(
        Func<ClusterDbSales, ValueTask<List<T>>> linq, Func<NpgsqlDataReader, T> read, string sql, params object[] parameters)
        where T : class => new(async store => await linq(store), sql, parameters, read);

    /// <summary>Makes the order of the rows part of the answer.</summary>
    public Question InOrder() => this with { IsOrdered = true };

    public bool AreSame(IReadOnlyList<object> one, IReadOnlyList<object> other) =>
        IsOrdered ? one.SequenceEqual(other) : one.Count == other.Count && one.ToHashSet().SetEquals(other);
}
