using System.Buffers.Binary;

namespace ClusterDb.Protocol.Commands;

/// <summary>
/// A command as the SDK encodes it and the log keeps it: kind, length, version, header, body. The first three frame every
/// command of every release, which tells a command from the future from mere garbage.
/// </summary>
internal static class Command
{
    /// <summary>
    /// The newest cluster version that this release knows. Each command is stamped with the version that it needs, and is logged
    /// only once the cluster has that version. A node that meets a higher stamp stops instead of diverging.
    /// </summary>
    public const byte Version = 2;

    /// <summary>The version at which every cluster starts.</summary>
    public const byte FirstVersion = ClusterStatus.FirstClusterVersion;

    public const int MaxBytes = 256 * 1024;

    /// <summary>The most body in one command, and the size of every part but the last.</summary>
    public const int PartBytes = MaxBytes - MaxHeaderBytes - RequestKey.Size;

    public const int VersionOffset = 1 + sizeof(int);
    public const int FrameBytes = VersionOffset + 1;

    private const int MaxHeaderBytes = 64;
    private const int OnlyDeletesFlag = 1;
    private const int HasReadFlag = 2;

    public static ReadOnlyMemory<byte> Encode(in CommandHeader header, ReadOnlySpan<byte> body)
    {
        var writer = new ByteWriter(MaxHeaderBytes + (header.Request is null ? 0 : RequestKey.Size) + body.Length);
        writer.WriteByte((byte)header.Kind);
        writer.Append(sizeof(int));
        writer.WriteByte(VersionNeededBy(header.Kind));
        header.Id.Write(writer.Append(CommitId.Size));
        writer.WriteNumber(header.BaseVersion);
        writer.WriteNumber((header.OnlyDeletes ? OnlyDeletesFlag : 0) | (header.HasRead ? HasReadFlag : 0));
        writer.WriteNumber(header.LongestKey);
        writer.WriteNumber(header.LongestRow);
        writer.WriteNumber(header.StagedBytes);
        writer.WriteNumber(header.PartIndex);
        writer.WriteNumber(header.Request is null ? 0 : 1);
        header.Request?.Write(writer.Append(RequestKey.Size));
        writer.WriteRaw(body);
        BinaryPrimitives.WriteInt32LittleEndian(writer.Span[1..], writer.Length);
        return writer.Memory;
    }

    /// <summary>The kind of a well-framed command, which this release may not know.</summary>
    public static CommandKind KindOf(ReadOnlySpan<byte> command) =>
        command is [not 0, _, _, _, _, not 0, ..] && BinaryPrimitives.ReadInt32LittleEndian(command[1..]) == command.Length
            ? (CommandKind)command[0]
            : throw new MalformedDataException("The command is badly framed.");

    /// <summary>The cluster version that a well-framed command needs.</summary>
    public static int VersionOf(ReadOnlySpan<byte> command) => command[VersionOffset];

    /// <summary>Says in what way a well-framed command is beyond this release; null if it is not.</summary>
    public static string? UnsupportedReason(ReadOnlySpan<byte> command) =>
        KindOf(command) is var kind && IsKnown(kind) && VersionOf(command) is var version and <= Version
        && version >= VersionNeededBy(kind)
            ? null
            : $"kind {(int)kind}, version {VersionOf(command)}";

    public static bool IsKnown(CommandKind kind) => kind is (>= CommandKind.Commit and <= CommandKind.Clean)
        or (>= CommandKind.Prepare and <= CommandKind.RollbackPrepared)
        or CommandKind.ChangeUser
        or CommandKind.AlterTable or CommandKind.BuildIndex or CommandKind.SweepTiles
        or CommandKind.StageTable or CommandKind.Import
        or CommandKind.CreateCheckpoint or CommandKind.DropCheckpoint
        or CommandKind.Pin or CommandKind.Hold
        or (>= CommandKind.RaiseVersion and <= CommandKind.PurgeColumns);

    public static CommandHeader Decode(ReadOnlyMemory<byte> command, out ReadOnlyMemory<byte> body)
    {
        var kind = UnsupportedReason(command.Span) is { } unsupported
            ? throw new MalformedDataException(
                $"This node does not know the command ({unsupported}). The client may be of a newer release.")
            : (CommandKind)command.Span[0];
        var reader = new ByteReader(command.Span[FrameBytes..]);
        var (id, baseVersion) = (CommitId.Read(ref reader), reader.ReadNumber());
        var flags = reader.ReadNumber(max: OnlyDeletesFlag | HasReadFlag);
        var header = new CommandHeader(kind, id, baseVersion)
        {
            OnlyDeletes = (flags & OnlyDeletesFlag) != 0,
            HasRead = (flags & HasReadFlag) != 0,
            LongestKey = reader.ReadCount(DataLimits.KeyBytesCeiling),
            LongestRow = reader.ReadCount(DataLimits.RowBytesCeiling),
            StagedBytes = reader.ReadCount(DataLimits.TransactionBytesCeiling),
            PartIndex = reader.ReadCount(),
            Request = reader.ReadNumber(max: 1) == 1 ? RequestKey.Read(ref reader) : null,
        };
        body = command[^reader.Rest.Length..];
        return Fits(header, body.Length) ? header : throw new MalformedDataException("The command does not match its header.");
    }

    private static byte VersionNeededBy(CommandKind kind) => kind >= CommandKind.RaiseVersion ? (byte)2 : FirstVersion;

    private static bool Fits(in CommandHeader header, int bodyBytes) => header.Kind switch
    {
        CommandKind.Part => header.PartIndex < header.PartCount
            && bodyBytes == Math.Min(PartBytes, header.StagedBytes - (header.PartIndex * PartBytes)),
        CommandKind.Commit or CommandKind.Prepare or CommandKind.Import when header.StagedBytes > 0 => bodyBytes == 0,
        _ => header.StagedBytes == 0 && bodyBytes <= PartBytes,
    };
}
