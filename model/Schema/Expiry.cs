namespace ClusterDb.Model.Schema;

/// <summary>
/// A table's rows expire if it has an index of a reserved name, on the column that holds their time. So expiry begins and ends,
/// follows a rename, and is exported and backed up, as any index is.
/// </summary>
internal static class Expiry
{
    public const string IndexName = "$expires";

    /// <summary>The index by which the table's rows expire, or null.</summary>
    public static IndexDescription? IndexOf(TableDescription table) =>
        table.FindIndex(IndexName) is { IsReady: true } index && FaultIn(index) is null ? index : null;

    /// <summary>Refuses a table whose index of that name would not do what the name says, or would do harm.</summary>
    public static ClusterDbException? Check(TableDescription table) =>
        table.FindIndex(IndexName) is { } index && FaultIn(index) is { } fault
            ? Names.Invalid($"The rows of table '{table.Name}' cannot expire by {string.Join(", ", index.Columns)}: {fault}.")
            : null;

    private static string? FaultIn(IndexDescription index) =>
        index.Layout.Terms is not [ColumnRead { Slot.Column: { Type: ColumnType.Timestamp or ColumnType.DateTimeOffset } column }]
            ? "that takes one column of type timestamp or datetimeoffset"
        : column.StoredDefault is not null
            ? "every row without a time of its own would go at the column's default. Make the column nullable instead"
        : null;
}
