using MessagePack;

namespace ClusterDb.Protocol.Messages;

/// <param name="NodeId">The member.</param>
/// <param name="Remove">Whether it is to leave. If so, the rest is ignored.</param>
/// <param name="QRank">Its new rank, or 0 to keep the old.</param>
/// <param name="Address">Its new address, or empty to keep the old.</param>
internal readonly record struct MemberRequest(int NodeId, bool Remove, int QRank = 0, string Address = "")
    : IWireMessage<MemberRequest>
{
    public static MemberRequest Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(4);
        return reader.Finish(
            extra, new MemberRequest(reader.ReadInt32(), reader.ReadBoolean(), reader.ReadInt32(), reader.ReadText()));
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(4);
        writer.Write(NodeId);
        writer.Write(Remove);
        writer.Write(QRank);
        writer.Write(Address);
    }
}

internal readonly record struct MemberReply(bool IsComplete) : IWireMessage<MemberReply>
{
    public static MemberReply Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(1);
        return reader.Finish(extra, new MemberReply(reader.ReadBoolean()));
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(1);
        writer.Write(IsComplete);
    }
}
