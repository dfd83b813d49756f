namespace ClusterDb.Storage.Queries;

/// <summary>A way to a table's rows: its own key, or an index.</summary>
internal sealed class KeyPath(TableDescription table, IndexDescription? index)
{
    /// <summary>Fetching a row through an index takes about as long as walking this many keys.</summary>
    public const int FetchCost = 5;

    /// <summary>And so does starting on a range.</summary>
    public const int SeekCost = 4;

    public IndexDescription? Index => index;

    /// <summary>What plans call it.</summary>
    public int Id => index?.Id ?? IndexRanges.PrimaryKey;

    /// <summary>What the store keeps its keys under.</summary>
    public int StoreId => index?.Id ?? table.Id;

    /// <summary>The columns of its keys. Those of an index end with the table's key.</summary>
    public ColumnSlot[] Slots { get; } = (index?.Layout.Entry ?? table.Layout).Key;

    public IEnumerable<int> Columns => Slots.Select(slot => slot.Position);

    public int RowCost => index is null ? 1 : FetchCost;

    public FilterBounds Bounds => field ??= new(Slots);

    /// <summary>
    /// The table's key, and then each index that is ready. An index on a list is left out: walking it would repeat the rows that
    /// have several elements, and miss those that have none.
    /// </summary>
    public static KeyPath[] AllOf(TableDescription table) =>
    [
        new(table, index: null),
        .. table.Indexes.Where(index => index is { IsReady: true, Layout.IsOfColumns: true }).Select(
            index => new KeyPath(table, index)),
    ];

    public override string ToString() => index is null
        ? $"the primary key ({string.Join(", ", table.Schema.Key)})"
        : $"index {index.Name} ({string.Join(", ", index.Columns)})";
}
