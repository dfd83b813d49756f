namespace ClusterDb;

/// <summary>What a user may do. Each right includes those before it. The numbers are stored, and never change.</summary>
public enum Right
{
    /// <summary>Read rows, definitions and history, and watch changes.</summary>
    Read = 1,

    /// <summary>Also insert, change and delete rows.</summary>
    Write = 2,

    /// <summary>Also create, alter and drop tables. On the whole database, also manage users, members and backups.</summary>
    Admin = 3,
}

/// <summary>A right on the whole database, or on one table.</summary>
/// <param name="Right">What is allowed.</param>
/// <param name="Table">
/// Null for the whole database. Otherwise the right is on the table of this name, or on the next one created under it.
/// It follows the table when that is renamed, and ends when it is dropped.
/// </param>
public sealed record Grant(Right Right, string? Table = null)
{
    /// <summary>The grant in words, such as <c>read on table 'people'</c>.</summary>
    public override string ToString() =>
        $"{Right.ToString().ToLowerInvariant()} on {(Table is null ? "the whole database" : $"table '{Table}'")}";
}
