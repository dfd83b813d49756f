using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

/// <summary>
/// Asks for one page of a query. The first request carries the query, and the node keeps a cursor for those that follow. If that
/// is lost, the SDK starts again at the same version, after the last row that it has.
/// </summary>
/// <param name="At">The version to read at.</param>
/// <param name="Tables">Every table that the query reads.</param>
internal sealed record SelectRequest(ReadPoint At, TableRef[] Tables) : IWireMessage<SelectRequest>
{
    /// <summary>The node's own bound on the keys that one page walks in RocksDB.</summary>
    public const int MaxPageKeys = 100_000;

    /// <summary>Most queries need no more, and the node runs those together with other small reads.</summary>
    public const int QuickPageKeys = 1024;

    private const int MaxQuickQueryBytes = 1024;

    /// <summary>What the page before returned, or 0 to start.</summary>
    public long Cursor { get; init; }

    /// <summary>To start: see <see cref="SelectEncoding"/>.</summary>
    public ReadOnlyMemory<byte> Query { get; init; }

    /// <summary>To start: the sort key of the row after which the result begins, or nothing.</summary>
    public ReadOnlyMemory<byte> After { get; init; }

    /// <summary>
    /// Whether what is read will have to stay unchanged. Then the narrowest plan wins, and replies name what they read.
    /// </summary>
    public bool Guarded { get; init; }

    public bool Explain { get; init; }

    /// <summary>To start: whether it has been found to take several pages, so that a node with no room need not try.</summary>
    public bool NeedsCursor { get; init; }

    /// <summary>The next of the transaction's own writes: see <see cref="OwnWriteRecord"/>.</summary>
    public ReadOnlyMemory<byte> OwnWrites { get; init; }

    /// <summary>Whether the next request brings more of them, so that the query cannot run yet.</summary>
    public bool MoreOwnWrites { get; init; }

    /// <summary>Ends a page. With 0 the request only closes the cursor.</summary>
    public int PageRows { get; init; } = int.MaxValue;

    public int PageKeys { get; init; } = MaxPageKeys;

    /// <summary>Whether it starts a short query, and asks for so little that the node gives it only a very short turn.</summary>
    public bool IsQuick =>
        Cursor == 0 && PageKeys <= QuickPageKeys && Query.Length <= MaxQuickQueryBytes && OwnWrites.IsEmpty && !NeedsCursor;

    public static Format<SelectRequest> Format { get; } = new(FieldLayout.Array, (ref codec, request) => new(
        codec.Field(request?.At, ReadPoint.Format), codec.List(request?.Tables, QueryLimits.MaxTables, ValueFormats.TableRef))
    {
        Cursor = codec.Int64(request?.Cursor),
        Query = codec.Bytes(request?.Query),
        After = codec.Bytes(request?.After),
        Guarded = codec.Boolean(request?.Guarded),
        Explain = codec.Boolean(request?.Explain),
        OwnWrites = codec.Bytes(request?.OwnWrites),
        MoreOwnWrites = codec.Boolean(request?.MoreOwnWrites),
        PageRows = codec.Int32(request?.PageRows),
        PageKeys = codec.Int32(request?.PageKeys),
        NeedsCursor = codec.Boolean(request?.NeedsCursor),
    });
}

/// <summary>One page of a query. It may have no rows, if the node has not come to any yet.</summary>
/// <param name="Stamp">The version that was read.</param>
/// <param name="Rows">Each row behind its length. It has a field for each output that is not null, with ids from 1.</param>
internal sealed record SelectReply(ReplyStamp Stamp, ReadOnlyMemory<byte> Rows) : IWireMessage<SelectReply>
{
    /// <summary>
    /// The longest row: the largest stored one with its key, which leaves room in a frame for the rows before it.
    /// </summary>
    public const int MaxRowBytes = DataLimits.RowBytesCeiling + (2 * DataLimits.KeyBytesCeiling);

    /// <summary>Good for one request, for the next page. It is 0 at the end.</summary>
    public long Cursor { get; init; }

    /// <summary>Whether this node does not have the cursor that was named, or has no room for a new one.</summary>
    public bool IsLost { get; init; }

    /// <summary>The sort key of the last row.</summary>
    public ReadOnlyMemory<byte> Last { get; init; }

    /// <summary>For a guarded request, what this page read.</summary>
    public TableReads[] Reads { get; init; } = [];

    public long RowsExamined { get; init; }

    public long IndexEntriesExamined { get; init; }

    /// <summary>If asked to explain, the steps that this page decided on, one to a line.</summary>
    public string Steps { get; init; } = "";

    public static Format<SelectReply> Format { get; } = new(FieldLayout.Array, (ref codec, reply) => new(
        codec.Field(reply?.Stamp, ReplyStamp.Format), codec.Bytes(reply?.Rows))
    {
        Cursor = codec.Int64(reply?.Cursor),
        IsLost = codec.Boolean(reply?.IsLost),
        Last = codec.Bytes(reply?.Last),
        Reads = codec.List(reply?.Reads, QueryLimits.MaxTables, TableReads.Format),
        RowsExamined = codec.Int64(reply?.RowsExamined),
        IndexEntriesExamined = codec.Int64(reply?.IndexEntriesExamined),
        Steps = codec.Text(reply?.Steps),
    });
}

/// <summary>What one page of a guarded query read of one table.</summary>
/// <param name="Table">The table.</param>
/// <param name="Walked">The ranges of its key and its indexes.</param>
/// <param name="Fetched">The keys of rows that were looked up. The ranges of an index guard only its own columns.</param>
internal sealed record TableReads(TableRef Table, IndexRanges[] Walked, RowPage Fetched)
{
    public static Format<TableReads> Format { get; } = new(FieldLayout.Array, (ref codec, reads) => new(
        codec.Field(reads?.Table, ValueFormats.TableRef),
        codec.List(reads?.Walked, IndexRanges.MaxPerPlan, IndexRanges.Format),
        new(codec.Bytes(reads?.Fetched.Bytes))));
}
