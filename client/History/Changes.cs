namespace ClusterDb;

/// <summary>What one transaction did to the watched rows.</summary>
/// <typeparam name="T">The type of the table's rows.</typeparam>
public sealed record TableChange<T>
{
    internal TableChange(
        string table, long version, DateTimeOffset time, IReadOnlyList<RowChange<T>> rows, bool wasEmptied = false) =>
        (Table, Version, Time, Rows, WasEmptied) = (table, version, time, rows, wasEmptied);

    /// <summary>The table's name at that version.</summary>
    public string Table { get; }

    /// <summary>
    /// Whether the table lost all of its rows at once, as by a truncation. <see cref="Rows"/> has each as deleted.
    /// </summary>
    public bool WasEmptied { get; }

    /// <summary>The commit's version. A watch that starts after it goes on with the next.</summary>
    public long Version { get; }

    /// <summary>When it was committed, in UTC by the leader's clock.</summary>
    public DateTimeOffset Time { get; }

    /// <summary>Each row that it wrote or deleted, once, in the order of their keys.</summary>
    public IReadOnlyList<RowChange<T>> Rows { get; }
}

/// <summary>One row of a <see cref="TableChange{T}"/>.</summary>
/// <param name="Row">The row as it was written or, if it was deleted, as it last was.</param>
/// <param name="IsDeleted">Whether it was deleted.</param>
/// <typeparam name="T">The type of the table's rows.</typeparam>
public readonly record struct RowChange<T>(T Row, bool IsDeleted);

/// <summary>One step in the history of a row.</summary>
/// <typeparam name="T">The type of the table's rows.</typeparam>
public sealed record RowVersion<T>
    where T : class
{
    internal RowVersion(long version, DateTimeOffset? time, T? row) =>
        (Version, Time, Row) = (version, time, row);

    /// <summary>The version of the commit.</summary>
    public long Version { get; }

    /// <summary>When that was, in UTC by the leader's clock; null if it was before the history that is kept.</summary>
    public DateTimeOffset? Time { get; }

    /// <summary>What it wrote, or null if it deleted the row.</summary>
    public T? Row { get; }
}
