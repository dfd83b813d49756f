namespace ClusterDb.Http.Text;

/// <summary>Keys as people type them: one piece of text for each column, so that no character is a separator.</summary>
internal static class KeyText
{
    public static RowKey Whole(Table<Row> table, IReadOnlyList<string> values) =>
        values.Count == table.Schema.Key.Count ? Prefix(table, values) : throw WrongCount(table, values.Count);

    public static RowKey Prefix(Table<Row> table, IReadOnlyList<string> values) => values.Count <= table.Schema.Key.Count
        ? new RowKey([.. table.Schema.Key.Zip(values, (column, text) => table.Schema[column].FromText(text))])
        : throw WrongCount(table, values.Count);

    public static ClusterDbException NoSuchRow(Table<Row> table) =>
        new(ErrorCode.NotFound, $"Table '{table.Name}' has no row with that key.");

    private static ClusterDbException WrongCount(Table<Row> table, int count) => new(
        ErrorCode.InvalidValue,
        $"The key of '{table.Name}' is ({string.Join(", ", table.Schema.Key)}), "
        + $"but {(count == 1 ? "1 value was" : $"{count} values were")} given.");
}
