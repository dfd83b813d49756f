using MessagePack;

namespace ClusterDb.Protocol.Messages;

/// <summary>What a <see cref="SequenceRequest"/> asks for. The numbers are on the wire.</summary>
internal enum SequenceRead
{
    /// <summary>Whole tiles as they are stored, each behind its length.</summary>
    Tiles = 1,

    /// <summary>Encoded <see cref="Totals"/>.</summary>
    Totals = 2,

    /// <summary>The position of the first element that is no less than the bound.</summary>
    FirstFrom = 3,

    /// <summary>The position of the first element that is greater than the bound.</summary>
    FirstAfter = 4,

    /// <summary>The average of each window that lies wholly in the range.</summary>
    MovingAverages = 5,
}

/// <summary>Reads the positions of a row's sequence from one up to but without another, or as many as the node will.</summary>
internal sealed record SequenceRequest(ReadPoint At, TableRef Table, ReadOnlyMemory<byte> Key, int ColumnId, SequenceId Id)
    : IWireMessage<SequenceRequest>
{
    public SequenceRead Wanted { get; init; }

    public long From { get; init; }

    public long To { get; init; }

    /// <summary>One raw element, to search for.</summary>
    public ReadOnlyMemory<byte> Bound { get; init; }

    public int Window { get; init; }

    public static SequenceRequest Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(11);
        var (at, table, key, columnId) =
            (ReadPoint.Read(ref reader), reader.ReadTableRef(), reader.ReadBlob(), reader.ReadInt32());
        return reader.Finish(extra, new SequenceRequest(at, table, key, columnId, new(reader.ReadInt64(), reader.ReadInt32()))
        {
            Wanted = (SequenceRead)reader.ReadInt32(),
            From = reader.ReadInt64(),
            To = reader.ReadInt64(),
            Bound = reader.ReadBlob(),
            Window = reader.ReadInt32(),
        });
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(11);
        writer.Write(At.Value);
        writer.WriteTableRef(Table);
        writer.Write(Key.Span);
        writer.Write(ColumnId);
        writer.Write(Id.Version);
        writer.Write(Id.Ordinal);
        writer.Write((int)Wanted);
        writer.Write(From);
        writer.Write(To);
        writer.Write(Bound.Span);
        writer.Write(Window);
    }
}

/// <summary>The answer to a <see cref="SequenceRequest"/>.</summary>
/// <param name="Stamp">The version that was read.</param>
/// <param name="Next">Where the next request should start, or the position that a search found.</param>
/// <param name="Bytes">What was asked for.</param>
internal readonly record struct SequenceReply(ReplyStamp Stamp, long Next, ReadOnlyMemory<byte> Bytes)
    : IWireMessage<SequenceReply>
{
    public static SequenceReply Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(3);
        return reader.Finish(extra, new SequenceReply(ReplyStamp.Read(ref reader), reader.ReadInt64(), reader.ReadBlob()));
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(3);
        Stamp.Write(ref writer);
        writer.Write(Next);
        writer.Write(Bytes.Span);
    }
}
