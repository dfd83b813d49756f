namespace ClusterDb.Client.Scans;

/// <summary>One definition of a table, or an index of it, as one transaction reads it.</summary>
internal readonly record struct ScanSource
{
    public ScanSource(ReadTransaction tx, TableHandle handle, TableDescription description, string? index)
    {
        (Transaction, Handle, Description) = (tx, handle, description);
        Index = index is null ? null : description.ReadyIndex(index);
        Own = tx.Footprint?.Of(handle, description);
    }

    public ReadTransaction Transaction { get; }

    public TableHandle Handle { get; }

    public TableDescription Description { get; }

    public IndexDescription? Index { get; init; }

    /// <summary>The columns to fetch beside the key, in rising order; null for all.</summary>
    public int[]? ColumnIds { get; init; }

    /// <summary>Null in a transaction that cannot write.</summary>
    public TableFootprint? Own { get; }

    /// <summary>Rises whenever the transaction writes to the table.</summary>
    public long Changes => Own?.Changes ?? 0;

    public DataLimits Limits => Transaction.Requester.Nodes.Limits;

    private RowLayout KeyLayout => Index?.Layout.Entry ?? Description.Layout;

    /// <summary>Call it first: the handle may not have heard of a new index.</summary>
    public static Task LookUpAsync(TableHandle table, string? index, CancellationToken token) =>
        index is null || table.Description.FindIndex(index) is { IsReady: true }
            ? Task.CompletedTask
            : table.LookUpAsync(table.Requester.Start(token));

    public bool HasOrderOf(in ScanSource other) =>
        Handle.Requester == other.Handle.Requester && (Index?.Id ?? Description.Id) == (other.Index?.Id ?? other.Description.Id);

    public byte[] EncodePrefix(RowKey key) => key.Encode(KeyLayout, Limits, isPrefix: true);

    public KeyRange ToRange(KeyBounds? bounds) => bounds?.ToRange(KeyLayout, Limits) ?? KeyRange.All;

    public ReadOnlyMemory<byte> RowKeyOf(ReadOnlyMemory<byte> key) => Index?.Layout.RowKeyOf(key) ?? key;

    /// <summary>Any row may be anywhere in an index, so a read of one settles the whole table.</summary>
    public ValueTask SettleAsync(KeyRange range, CancellationToken token) =>
        Transaction.SettleAsync(Handle, Index is null ? range : KeyRange.All, token);

    public ScanRequest Request(KeyRange range, bool descending, int rows) =>
        new(default, Description.Ref, range, descending, rows, Transaction.Requester.Nodes.PageBytes)
        {
            IndexId = Index?.Id ?? 0,
            ColumnIds = ColumnIds,
        };
}
