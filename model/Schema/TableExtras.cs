namespace ClusterDb.Model.Schema;

/// <summary>What a table's description holds besides that which decides how its rows are encoded.</summary>
/// <param name="LastColumnId">The highest id that any column has had, dropped ones included.</param>
/// <param name="Indexes">Its indexes.</param>
/// <param name="Failures">The last few builds that failed, oldest first.</param>
internal sealed record TableExtras(int LastColumnId, StoredIndex[] Indexes, BuildFailure[] Failures)
{
    /// <summary>The id under which each sequence column keeps its tiles, in the order of the columns.</summary>
    public int[] TileIds { get; init; } = [];

    /// <summary>For an empty table. Its indexes are ready. They, and then its tiles, take the ids that follow its own.</summary>
    public static TableExtras ForEmptyTable(
        int id, int lastColumnId, TableSchema schema, IEnumerable<IndexDefinition> definitions)
    {
        var indexes = StoredIndex.ForEmptyTable(id, definitions);
        var first = id + 1 + (indexes.Length * IndexDescription.IdCount);
        var sequences = schema.Columns.Count(column => column.IsSequence);
        return new(lastColumnId, indexes, []) { TileIds = [.. Enumerable.Range(first, sequences)] };
    }

    public TableExtras Without(int indexId) => this with { Indexes = Array.FindAll(Indexes, index => index.Id != indexId) };
}

/// <summary>All of a term that decides how an index's entries encode it.</summary>
internal readonly record struct IndexedType(ColumnType Type, bool IsNullable)
{
    public static IndexedType Of(ColumnSlot term) => new(term.Column.Type, term.Column.IsNullable);

    public ColumnSlot ApplyTo(ColumnSlot slot) =>
        new(slot.Column with { Type = Type, IsNullable = IsNullable }, slot.Position, slot.Id);
}

/// <summary>An index apart from its table's layout.</summary>
internal sealed record StoredIndex(IndexDefinition Definition, int Id, IndexState State)
{
    /// <summary>
    /// Set for a twin: a hidden copy of the index of the same name, whose entries are encoded for these wider types of its
    /// terms. It takes that index's place at the moment when the columns are widened.
    /// </summary>
    public IndexedType[] WidenedTypes { get; init; } = [];

    public bool IsTwin => WidenedTypes.Length > 0;

    public static StoredIndex[] ForEmptyTable(int tableId, IEnumerable<IndexDefinition> indexes) =>
    [
        .. indexes.Select((index, at) => new StoredIndex(index, tableId + 1 + (at * IndexDescription.IdCount), IndexState.Ready)),
    ];
}
