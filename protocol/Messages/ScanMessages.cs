using MessagePack;

namespace ClusterDb.Protocol.Messages;

/// <summary>Reads one page of a range. The page ends with the row that reaches either bound, or the node's own.</summary>
internal readonly record struct ScanRequest(
    ReadPoint At, TableRef Table, KeyRange Range, bool Descending, int MaxRows, int MaxBytes)
    : IWireMessage<ScanRequest>
{
    /// <summary>The node's own bound. A reply is at most this and one more row.</summary>
    public const int MaxPageBytes = 1024 * 1024;

    /// <summary>
    /// The id of the table's index that the range is of, or 0. Rows then come in its order, each with its entry for a key:
    /// see <see cref="IndexLayout.RowKeyOf"/>.
    /// </summary>
    public int IndexId { get; init; }

    /// <summary>The ids of the columns to send beside the key, in rising order; null for all.</summary>
    public int[]? ColumnIds { get; init; }

    public static ScanRequest Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(8);
        var (at, table, range) = (ReadPoint.Read(ref reader), reader.ReadTableRef(), reader.ReadRange());
        var request = new ScanRequest(at, table, range, reader.ReadBoolean(), reader.ReadInt32(), reader.ReadInt32());
        return reader.Finish(extra, request with
        {
            IndexId = reader.ReadInt32(),
            ColumnIds = reader.TryReadNil()
                ? null
                : reader.ReadList(TableSchema.MaxColumns, static (ref MessagePackReader id) => id.ReadInt32()),
        });
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(8);
        writer.Write(At.Value);
        writer.WriteTableRef(Table);
        writer.WriteRange(Range);
        writer.Write(Descending);
        writer.Write(MaxRows);
        writer.Write(MaxBytes);
        writer.Write(IndexId);
        if (ColumnIds is null)
        {
            writer.WriteNil();
            return;
        }

        writer.WriteArrayHeader(ColumnIds.Length);
        foreach (var id in ColumnIds)
        {
            writer.Write(id);
        }
    }
}

/// <summary>One page of a scan.</summary>
/// <param name="Stamp">The version at which to go on.</param>
/// <param name="Rows">The rows in the scan's order. There may be none though the scan goes on, where many were deleted.</param>
/// <param name="Rest">The part of the range that is still unread, or null at the end.</param>
internal readonly record struct ScanReply(ReplyStamp Stamp, RowPage Rows, KeyRange? Rest) : IWireMessage<ScanReply>
{
    public static ScanReply Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(3);
        var (stamp, rows) = (ReplyStamp.Read(ref reader), new RowPage(reader.ReadBlob()));
        return reader.Finish(extra, new ScanReply(stamp, rows, reader.TryReadNil() ? null : reader.ReadRange()));
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(3);
        Stamp.Write(ref writer);
        writer.Write(Rows.Bytes.Span);
        if (Rest is { } rest)
        {
            writer.WriteRange(rest);
        }
        else
        {
            writer.WriteNil();
        }
    }
}
