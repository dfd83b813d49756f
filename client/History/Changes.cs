namespace ClusterDb;

/// <summary>What one transaction did to the watched rows.</summary>
/// <param name="Version">The commit's version. A watch that starts after it goes on with the next.</param>
/// <param name="Time">When it was committed, in UTC by the leader's clock.</param>
/// <param name="Rows">Each row that it wrote or deleted, once, in the order of their keys.</param>
/// <typeparam name="T">The type of the table's rows.</typeparam>
public sealed record TableChange<T>(long Version, DateTime Time, IReadOnlyList<RowChange<T>> Rows);

/// <summary>One row of a <see cref="TableChange{T}"/>.</summary>
/// <param name="Row">The row as it was written or, if it was deleted, as it last was.</param>
/// <param name="IsDeleted">Whether it was deleted.</param>
/// <typeparam name="T">The type of the table's rows.</typeparam>
public readonly record struct RowChange<T>(T Row, bool IsDeleted);

/// <summary>One step in the history of a row.</summary>
/// <param name="Version">The version of the commit.</param>
/// <param name="Time">When that was, in UTC by the leader's clock; null if it was before the history that is kept.</param>
/// <param name="Row">What it wrote, or null if it deleted the row.</param>
/// <typeparam name="T">The type of the table's rows.</typeparam>
public sealed record RowVersion<T>(long Version, DateTime? Time, T? Row)
    where T : class;
