namespace ClusterDb;

/// <summary>A table as the database holds it.</summary>
public sealed class TableDescription
{
    internal TableDescription(string name, TableRef reference, TableSchema schema, int[] columnIds, TableExtras? extras = null)
    {
        Name = name;
        Ref = reference;
        Schema = schema;
        ColumnIds = columnIds;
        Layout = new RowLayout(schema, columnIds);
        Extras = extras ?? new(columnIds[^1], [], []);
        AllIndexes = Array.ConvertAll(Extras.Indexes, index => new IndexDescription(index, Layout));
        Indexes = Array.AsReadOnly(Array.FindAll(AllIndexes, index => !index.IsTwin));
    }

    /// <summary>The table's name.</summary>
    public string Name { get; }

    /// <summary>Its columns and key.</summary>
    public TableSchema Schema { get; }

    /// <summary>Its indexes in the order of their creation, with those that are still being built.</summary>
    public IReadOnlyList<IndexDescription> Indexes { get; }

    /// <summary>The column that has the time at which each row is deleted, or null if rows do not expire.</summary>
    public string? ExpiresBy => Expiry.IndexOf(this)?.Columns[0];

    /// <summary>
    /// A number that no other table has had or will have, even under the same name. Truncating gives a new one.
    /// </summary>
    public int Id => Ref.Id;

    /// <summary>Starts at 1, and rises whenever the name or the columns change. Indexes come and go without that.</summary>
    public int SchemaVersion => Ref.SchemaVersion;

    /// <summary>
    /// Descriptions with equal references encode rows alike, but may differ in their indexes: so building one makes no
    /// transaction run again. Whoever reads an index names it by its own id.
    /// </summary>
    internal TableRef Ref { get; }

    /// <summary>What stored rows call each column. Ids rise along the columns and are never reused.</summary>
    internal int[] ColumnIds { get; }

    /// <summary>Whether an import is still filling it. No name leads to it then, and no list has it.</summary>
    internal bool IsStaged => SchemaVersion == 0;

    internal RowLayout Layout { get; }

    internal TableExtras Extras { get; }

    /// <summary>With the twins that are built while a column is widened.</summary>
    internal IndexDescription[] AllIndexes { get; }

    /// <summary>Every id under which something of the table is stored.</summary>
    internal IEnumerable<int> Ids => AllIndexes.SelectMany(index => index.Ids).Concat(Extras.TileIds).Prepend(Id);

    /// <summary>How many columns it has lost. Stored rows may still hold their values, which must not leave the node.</summary>
    internal int DroppedColumns => Extras.LastColumnId - ColumnIds.Length;

    /// <summary>Whether release 0.1.0 knows all of it.</summary>
    internal bool IsOfFirstVersion =>
        Schema.Columns.All(column => column.IsOfFirstVersion)
        && AllIndexes.All(index => index is { IsTwin: false, Definition.IsOfFirstVersion: true });

    internal bool HasSequences => Layout.Sequences.Length > 0;

    /// <summary>The name and the definition.</summary>
    public override string ToString() => $"{Name} ({Schema})";

    /// <summary>An empty table. Its indexes are ready, and take the ids that follow its own.</summary>
    internal static TableDescription New(string name, int id, TableSchema schema, params IndexDefinition[] indexes) => new(
        name,
        new TableRef(id, SchemaVersion: 1),
        schema,
        [.. Enumerable.Range(1, schema.Columns.Count)],
        TableExtras.ForEmptyTable(id, schema.Columns.Count, schema, indexes));

    /// <summary>A stored row less the values of columns that were dropped. Those of later columns stay.</summary>
    internal ReadOnlyMemory<byte> WithoutDroppedColumns(ReadOnlyMemory<byte> value)
    {
        if (DroppedColumns == 0)
        {
            return value;
        }

        var kept = new ByteWriter(value.Length);
        RowFields.Copy(value.Span, ColumnIds, kept, andAbove: Extras.LastColumnId);
        return kept.Memory;
    }

    internal RowPage WithoutDroppedColumns(RowPage rows) => DroppedColumns == 0 ? rows : rows.Project(ColumnIds);

    internal int TileIdOf(ColumnSlot sequence) => Extras.TileIds[Layout.PlaceOfSequence(sequence)];

    internal IndexDescription? FindIndex(string name) => Array.Find(AllIndexes, index => index.Name == name && !index.IsTwin);

    internal IndexDescription? FindIndex(int id) => Array.Find(AllIndexes, index => index.Id == id);

    /// <summary>The index of that name, or an error that says why it cannot be read.</summary>
    internal IndexDescription ReadyIndex(string name) => FindIndex(name) switch
    {
        null => throw Names.NoSuchIndex(Name, name),
        { IsReady: false } =>
            throw new ClusterDbException(ErrorCode.IndexNotReady, $"Index '{name}' of table '{Name}' is still being built."),
        var index => index,
    };

    internal TableDescription Staged() => Published(schemaVersion: 0);

    internal TableDescription Published(int schemaVersion) => new(Name, new(Id, schemaVersion), Schema, ColumnIds, Extras);

    internal TableDescription With(TableExtras extras) => new(Name, Ref, Schema, ColumnIds, extras);
}
