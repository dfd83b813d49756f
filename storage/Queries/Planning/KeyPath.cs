namespace ClusterDb.Storage.Queries.Planning;

/// <summary>A way to a table's rows: its own key, or an index.</summary>
/// <param name="table">The table.</param>
/// <param name="index">The index, or null for the key.</param>
/// <param name="source">Which source of its query the table is.</param>
internal sealed class KeyPath(TableDescription table, IndexDescription? index, int source)
{
    /// <summary>Fetching a row through an index takes about as long as walking this many keys.</summary>
    public const int FetchCost = 5;

    /// <summary>And so does starting on a range.</summary>
    public const int SeekCost = 4;

    public IndexDescription? Index => index;

    /// <summary>What replies call it.</summary>
    public int Id => index?.Id ?? IndexRanges.PrimaryKey;

    /// <summary>What the store keeps its keys under.</summary>
    public int StoreId => index?.Id ?? table.Id;

    /// <summary>The columns of its keys. Those of an index end with the table's key.</summary>
    public ColumnSlot[] Slots { get; } = (index?.Layout.Entry ?? table.Layout).Key;

    /// <summary>What each of the <see cref="Slots"/> holds.</summary>
    public KeyTerm[] Terms => Search.Terms;

    public IEnumerable<Expr> Values => Terms.Select(term => term.Value);

    /// <summary>What getting at one row takes, in keys walked.</summary>
    public double RowCost { get; set; } = index is null ? 1 : FetchCost;

    /// <summary>Whether a row may have many entries in it, or none.</summary>
    public bool IsManyValued => index is { Layout.IsManyValued: true };

    public IndexSearch Search => field ??= new(table, index?.Layout, source);

    /// <summary>The table's key, and then each index that is ready.</summary>
    public static KeyPath[] AllOf(TableDescription table, int source) =>
    [
        new(table, index: null, source),
        .. table.Indexes.Where(index => index.IsReady).Select(index => new KeyPath(table, index, source)),
    ];

    /// <summary>The same path, for a search that has all of its room for ranges again.</summary>
    public KeyPath Renewed() => new(table, index, source);

    /// <summary>Where the row's key begins in one of its keys.</summary>
    public int RowKeyOffset(ReadOnlySpan<byte> key) => index?.Layout.KeyOffset(key) ?? 0;

    /// <summary>
    /// The rows that a walk over some of its ranges meets. A later walk leaves those out, so that none comes twice. It is not
    /// for a path that <see cref="IsManyValued"/>.
    /// </summary>
    public RowMask Reaches(Batch rows, KeySet ranges)
    {
        var (values, key, reached) = (rows.Evaluate([.. Values]), new ByteWriter(), new RowMask(rows.Count));
        for (var row = 0; row < rows.Count; row++)
        {
            KeyColumns.Write(Slots, values, row, key);
            reached.Set(row, ranges.Contains(key.Span));
        }

        return reached;
    }

    public override string ToString() => index is null
        ? $"the primary key ({string.Join(", ", table.Schema.Key)})"
        : $"index {index.Name} ({string.Join(", ", index.Columns)})";
}
