using MessagePack;

namespace ClusterDb.Protocol.Messages;

internal readonly record struct VersionRequest(ReadPoint At) : IWireMessage<VersionRequest>
{
    public static VersionRequest Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(1);
        return reader.Finish(extra, new VersionRequest(ReadPoint.Read(ref reader)));
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(1);
        writer.Write(At.Value);
    }
}

/// <summary>Comes with the reply to every read.</summary>
/// <param name="Version">The version that was read.</param>
/// <param name="LeaderId">Whom the node takes for the leader: a hint on where to send commits.</param>
internal readonly record struct ReplyStamp(long Version, int? LeaderId) : IWireMessage<ReplyStamp>
{
    public static ReplyStamp Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(2);
        return reader.Finish(extra, new ReplyStamp(reader.ReadInt64(), reader.ReadOptionalInt32()));
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(2);
        writer.Write(Version);
        writer.WriteOptional(LeaderId);
    }
}
