namespace ClusterDb.Http.Text;

/// <summary>Keys as people type them: one piece of text for each column, so that no character is a separator.</summary>
internal static class KeyText
{
    public static RowKey Whole(Table<Row> table, IReadOnlyList<string> values) =>
        values.Count == table.Schema.Key.Count ? Prefix(table, values) : throw WrongCount(table, index: null, values.Count);

    /// <summary>The first columns of the table's key, or of an index's entries.</summary>
    public static RowKey Prefix(Table<Row> table, IReadOnlyList<string> values, string? index = null) =>
        KeyOf(table, index) is var key && values.Count <= key.Length
            ? new RowKey([.. key.Zip(values, (slot, text) => slot.Column.FromText(text))])
            : throw WrongCount(table, index, values.Count);

    public static ClusterDbException NoSuchRow(Table<Row> table) =>
        new(ErrorCode.NotFound, $"Table '{table.Name}' has no row with that key.");

    private static ColumnSlot[] KeyOf(Table<Row> table, string? index) =>
        (index is null ? table.Handle.Description.Layout : table.Handle.Description.ReadyIndex(index).Layout.Entry).Key;

    private static ClusterDbException WrongCount(Table<Row> table, string? index, int count) => new(
        ErrorCode.InvalidValue,
        (index is null ? $"The key of '{table.Name}' is " : $"Index '{index}' is ordered by ")
        + $"({string.Join(", ", KeyOf(table, index).Select(slot => slot.Column.Name))}), "
        + $"but {(count == 1 ? "1 value was" : $"{count} values were")} given.");
}
