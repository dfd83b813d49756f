using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

internal readonly record struct StatusReply(ClusterStatus Status) : IWireMessage<StatusReply>
{
    private const int MaxMembers = 1024;
    private const int MaxWarnings = 64;

    private static Format<MemberStatus> MemberFormat { get; } = new(FieldLayout.Array, MemberFields);

    public static Format<StatusReply> Format { get; } = new(
        FieldLayout.Array,
        (ref codec, reply) => new(StatusFields(ref codec, reply.Status)),
        afterRead: reply => new(WithoutGuessedVersions(reply.Status)));

    private static ClusterStatus StatusFields(ref FieldCodec codec, ClusterStatus? status)
    {
        var required = new ClusterStatus(
            codec.Int32(status?.NodeId),
            codec.OptionalInt32(status?.LeaderId),
            codec.Boolean(status?.HasQuorum),
            codec.Int64(status?.Version),
            codec.List(status?.Members, MaxMembers, MemberFormat))
        {
            ClusterId = codec.Guid(status?.ClusterId),
            Term = codec.Int64(status?.Term),
            Problem = codec.OptionalText(status?.Problem),
            DiskFull = codec.Boolean(status?.DiskFull),
            BackupProblem = codec.OptionalText(status?.BackupProblem),
        };
        return codec.HasMore(isNeeded: status is not { ClusterVersion: Command.FirstVersion, Warnings: [] }, fields: 2)
            ? required with
            {
                ClusterVersion = codec.Int32(status?.ClusterVersion),
                Warnings = codec.List(status?.Warnings, MaxWarnings, ValueFormats.Text),
            }
            : required;
    }

    private static MemberStatus MemberFields(ref FieldCodec codec, MemberStatus? member)
    {
        var required = new MemberStatus(
            codec.Int32(member?.NodeId),
            codec.Text(member?.Address),
            codec.Int32(member?.QRank),
            codec.Boolean(member?.Connected))
        {
            Votes = codec.Int32(member?.Votes),
            Lag = codec.Int64(member?.Lag),
            Lagging = codec.Boolean(member?.Lagging),
            Rebuilding = codec.Boolean(member?.Rebuilding),
            DiskFull = codec.Boolean(member?.DiskFull),
        };
        var versioned = codec.HasMore(isNeeded: member?.SupportedVersion > Command.FirstVersion)
            ? required with { SupportedVersion = codec.Int32(member?.SupportedVersion) }
            : required;
        return codec.HasMore(isNeeded: member is { IsReplica: true })
            ? versioned with { IsReplica = codec.Boolean(member?.IsReplica) }
            : versioned;
    }

    // A node that knows only the first version cannot tell what the others support.
    private static ClusterStatus WithoutGuessedVersions(ClusterStatus status) =>
        status.Members.Any(member => member.NodeId == status.NodeId && member.SupportedVersion == Command.FirstVersion)
            ? status with
            {
                Members =
                [
                    .. status.Members.Select(each => each.NodeId == status.NodeId ? each : each with { SupportedVersion = 0 }),
                ],
            }
            : status;
}
