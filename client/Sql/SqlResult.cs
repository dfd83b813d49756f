namespace ClusterDb;

/// <summary>What a SQL statement did.</summary>
/// <param name="Rows">How many rows it inserted, updated or deleted. For a select, how many it returned.</param>
/// <param name="Version">
/// The version of its commit, or for a select the version that it read. Null for a write within a transaction, which has not
/// committed yet, and where no table was read.
/// </param>
public sealed record SqlResult(long Rows, long? Version);
