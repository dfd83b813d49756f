using MessagePack;

namespace ClusterDb.Protocol.Messages;

/// <summary>Asks for a row's versions, newest first.</summary>
/// <param name="Table">The table.</param>
/// <param name="Key">The row.</param>
/// <param name="Before">The last version of the page before, or 0 to start.</param>
internal readonly record struct RowHistoryRequest(TableRef Table, ReadOnlyMemory<byte> Key, long Before)
    : IWireMessage<RowHistoryRequest>
{
    public static RowHistoryRequest Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(3);
        return reader.Finish(extra, new RowHistoryRequest(reader.ReadTableRef(), reader.ReadBlob(), reader.ReadInt64()));
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(3);
        writer.WriteTableRef(Table);
        writer.Write(Key.Span);
        writer.Write(Before);
    }
}

/// <param name="Versions">Without their keys.</param>
/// <param name="Before">What to ask for next, or 0 at the end.</param>
internal readonly record struct RowHistoryReply(ChangePage Versions, long Before) : IWireMessage<RowHistoryReply>
{
    public static RowHistoryReply Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(2);
        return reader.Finish(extra, new RowHistoryReply(new ChangePage(reader.ReadBlob()), reader.ReadInt64()));
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(2);
        writer.Write(Versions.Bytes.Span);
        writer.Write(Before);
    }
}

/// <summary>Asks which version was the newest at a time.</summary>
internal readonly record struct TimeRequest(long UtcTicks) : IWireMessage<TimeRequest>
{
    public static TimeRequest Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(1);
        return reader.ReadInt64() is >= 0 and var ticks && ticks <= DateTime.MaxValue.Ticks
            ? reader.Finish(extra, new TimeRequest(ticks))
            : throw new MalformedDataException("The time is out of range.");
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(1);
        writer.Write(UtcTicks);
    }
}
