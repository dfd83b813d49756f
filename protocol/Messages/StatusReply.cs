using MessagePack;

namespace ClusterDb.Protocol.Messages;

internal readonly record struct StatusReply(ClusterStatus Status) : IWireMessage<StatusReply>
{
    private const int MaxMembers = 1024;
    private const int MaxWarnings = 64;

    public static StatusReply Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(10);
        var status = new ClusterStatus(
            reader.ReadInt32(), reader.ReadOptionalInt32(), reader.ReadBoolean(), reader.ReadInt64(),
            reader.ReadList(MaxMembers, ReadMember))
        {
            ClusterId = reader.ReadBlob() is { Length: 16 } id
                ? new Guid(id.Span)
                : throw new MalformedDataException("A cluster id has 16 bytes."),
            Term = reader.ReadInt64(),
            Problem = reader.TryReadNil() ? null : reader.ReadText(),
            DiskFull = reader.ReadBoolean(),
            BackupProblem = reader.TryReadNil() ? null : reader.ReadText(),
        };
        if (extra >= 2)
        {
            extra -= 2;
            status = status with { ClusterVersion = reader.ReadInt32(), Warnings = reader.ReadList(MaxWarnings, Wire.ReadText) };
        }

        // A node that knows only the first version cannot tell what the others support.
        if (status.Members.Any(member => member.NodeId == status.NodeId && member.SupportedVersion == Command.FirstVersion))
        {
            status = status with
            {
                Members =
                [
                    .. status.Members.Select(each => each.NodeId == status.NodeId ? each : each with { SupportedVersion = 0 }),
                ],
            };
        }

        return reader.Finish(extra, new StatusReply(status));
    }

    public void Write(ref MessagePackWriter writer)
    {
        // Fields that the first release lacks are left out when they say what their absence does.
        var hasMore = Status is not { ClusterVersion: Command.FirstVersion, Warnings: [] };
        writer.WriteArrayHeader(hasMore ? 12 : 10);
        writer.Write(Status.NodeId);
        writer.WriteOptional(Status.LeaderId);
        writer.Write(Status.HasQuorum);
        writer.Write(Status.Version);
        writer.WriteArrayHeader(Status.Members.Count);
        foreach (var member in Status.Members)
        {
            WriteMember(ref writer, member);
        }

        writer.Write(Status.ClusterId.ToByteArray());
        writer.Write(Status.Term);
        writer.Write(Status.Problem);
        writer.Write(Status.DiskFull);
        writer.Write(Status.BackupProblem);
        if (hasMore)
        {
            writer.Write(Status.ClusterVersion);
            writer.WriteArrayHeader(Status.Warnings.Count);
            foreach (var warning in Status.Warnings)
            {
                writer.Write(warning);
            }
        }
    }

    private static void WriteMember(ref MessagePackWriter writer, MemberStatus member)
    {
        var hasMore = member.SupportedVersion > Command.FirstVersion;
        writer.WriteArrayHeader(hasMore ? 10 : 9);
        writer.Write(member.NodeId);
        writer.Write(member.Address);
        writer.Write(member.QRank);
        writer.Write(member.Connected);
        writer.Write(member.Votes);
        writer.Write(member.Lag);
        writer.Write(member.Lagging);
        writer.Write(member.Rebuilding);
        writer.Write(member.DiskFull);
        if (hasMore)
        {
            writer.Write(member.SupportedVersion);
        }
    }

    private static MemberStatus ReadMember(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(9);
        var member = new MemberStatus(reader.ReadInt32(), reader.ReadText(), reader.ReadInt32(), reader.ReadBoolean())
        {
            Votes = reader.ReadInt32(),
            Lag = reader.ReadInt64(),
            Lagging = reader.ReadBoolean(),
            Rebuilding = reader.ReadBoolean(),
            DiskFull = reader.ReadBoolean(),
        };
        return extra > 0 ? reader.Finish(extra - 1, member with { SupportedVersion = reader.ReadInt32() }) : member;
    }
}
