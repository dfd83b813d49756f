using MessagePack;

namespace ClusterDb.Protocol.Messages;

/// <param name="Journal">The journal that was read last, or zero. Each start of a node has its own.</param>
/// <param name="Position">How many of its notices have been read.</param>
/// <param name="Wait">How long to wait if there is nothing new.</param>
internal readonly record struct NoticeRequest(Guid Journal, long Position, TimeSpan Wait) : IWireMessage<NoticeRequest>
{
    public static NoticeRequest Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(3);
        return reader.Finish(extra, new NoticeRequest(reader.ReadId(), reader.ReadInt64(), reader.ReadWait()));
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(3);
        writer.Write(Journal.ToByteArray());
        writer.Write(Position);
        writer.Write(Wait.Ticks);
    }
}

/// <param name="NodeId">The node that answers.</param>
/// <param name="Journal">Its journal.</param>
/// <param name="Position">Where to go on reading.</param>
/// <param name="IsPicture">
/// The reader is new here or too far behind, so these are not the next notices but a whole picture.
/// </param>
/// <param name="Notices">In order, unless they are a picture.</param>
internal readonly record struct NoticePage(int NodeId, Guid Journal, long Position, bool IsPicture, ClusterNotice[] Notices)
    : IWireMessage<NoticePage>
{
    private const int MaxNotices = 4096;

    public static NoticePage Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(5);
        var page = new NoticePage(
            reader.ReadInt32(), reader.ReadId(), reader.ReadInt64(), reader.ReadBoolean(),
            reader.ReadList(MaxNotices, ReadNotice));

        // A newer release may know more kinds.
        return reader.Finish(extra, page with { Notices = Array.FindAll(page.Notices, notice => Enum.IsDefined(notice.Kind)) });
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(5);
        writer.Write(NodeId);
        writer.Write(Journal.ToByteArray());
        writer.Write(Position);
        writer.Write(IsPicture);
        writer.WriteArrayHeader(Notices.Length);
        foreach (var notice in Notices)
        {
            writer.WriteArrayHeader(4);
            writer.Write((int)notice.Kind);
            writer.Write(notice.Node.NodeId);
            writer.Write(notice.Node.Address);
            writer.Write(notice.Node.QRank);
        }
    }

    private static ClusterNotice ReadNotice(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(4);
        var kind = (NoticeKind)reader.ReadInt32();
        return reader.Finish(extra, new ClusterNotice(kind, new(reader.ReadInt32(), reader.ReadText(), reader.ReadInt32())));
    }
}
