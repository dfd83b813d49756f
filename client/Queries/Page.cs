namespace ClusterDb;

/// <summary>One page of a query's result. See <see cref="Query{T}.ToPageAsync"/>.</summary>
/// <param name="Rows">The rows, in the query's order.</param>
/// <param name="NextToken">
/// What to ask for the next page with, or null if this is the last. It is safe in a URL and does not expire. It is not encrypted:
/// it holds the last row's key, and the values that the query orders by.
/// </param>
public sealed record Page<T>(IReadOnlyList<T> Rows, string? NextToken);
