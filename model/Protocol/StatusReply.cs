using MessagePack;

namespace ClusterDb.Model;

internal readonly record struct StatusReply(ClusterStatus Status) : IWireMessage<StatusReply>
{
    private const int MaxMembers = 1024;

    public static StatusReply Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(5);
        var status = new ClusterStatus(
            reader.ReadInt32(), reader.ReadOptionalInt32(), reader.ReadBoolean(), reader.ReadInt64(), reader.ReadList(MaxMembers, ReadMember));
        return reader.Finish(extra, new StatusReply(status));
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(5);
        writer.Write(Status.NodeId);
        writer.WriteOptional(Status.LeaderId);
        writer.Write(Status.HasQuorum);
        writer.Write(Status.Version);
        writer.WriteArrayHeader(Status.Members.Count);
        foreach (var member in Status.Members)
        {
            writer.WriteArrayHeader(4);
            writer.Write(member.NodeId);
            writer.Write(member.Address);
            writer.Write(member.QRank);
            writer.Write(member.Connected);
        }
    }

    private static MemberStatus ReadMember(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(4);
        return reader.Finish(extra, new MemberStatus(reader.ReadInt32(), reader.ReadText(), reader.ReadInt32(), reader.ReadBoolean()));
    }
}
