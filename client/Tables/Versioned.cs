namespace ClusterDb;

/// <summary>A row with its version.</summary>
/// <param name="Row">The row.</param>
/// <param name="Version">The version of the commit that wrote it, or 0 for a transaction's own uncommitted write.</param>
/// <typeparam name="T">The type of the table's rows.</typeparam>
public readonly record struct Versioned<T>(T Row, long Version);
