using MessagePack;

namespace ClusterDb.Protocol.Messages;

/// <summary>
/// Draws rows at random, each independently, from those that a scan would read. The scan's direction means nothing.
/// </summary>
internal readonly record struct SampleRequest(ScanRequest Scan, int Seed) : IWireMessage<SampleRequest>
{
    /// <summary>The node's own bound.</summary>
    public const int MaxRows = 256;

    public static SampleRequest Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(2);
        return reader.Finish(extra, new SampleRequest(ScanRequest.Read(ref reader), reader.ReadInt32()));
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(2);
        Scan.Write(ref writer);
        writer.Write(Seed);
    }
}

/// <summary>The rows drawn.</summary>
/// <param name="Stamp">The version that was read.</param>
/// <param name="Rows">
/// Fewer than were asked for if the node's work is spent, and perhaps none where most rows are deleted.
/// </param>
/// <param name="Population">How many rows the range holds, counted or estimated.</param>
internal readonly record struct SampleReply(ReplyStamp Stamp, RowPage Rows, long Population) : IWireMessage<SampleReply>
{
    public static SampleReply Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(3);
        var reply = new SampleReply(ReplyStamp.Read(ref reader), new RowPage(reader.ReadBlob()), reader.ReadInt64());
        return reply.Population is >= 0 and < long.MaxValue / 2
            ? reader.Finish(extra, reply)
            : throw new MalformedDataException("A count of rows is out of range.");
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(3);
        Stamp.Write(ref writer);
        writer.Write(Rows.Bytes.Span);
        writer.Write(Population);
    }
}
