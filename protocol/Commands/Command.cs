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
        writer.Append(FrameBytes);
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
        WriteFrame(writer.Span, header.Kind);
        writer.Span[VersionOffset] = Math.Max(writer.Span[VersionOffset], header.NeedsVersion2 ? (byte)2 : FirstVersion);
        return writer.Memory;
    }

    /// <summary>Fills in the first <see cref="FrameBytes"/> of a command that has its final length.</summary>
    public static void WriteFrame(Span<byte> command, CommandKind kind)
    {
        command[0] = (byte)kind;
        BinaryPrimitives.WriteInt32LittleEndian(command[1..], command.Length);
        command[VersionOffset] = CommandDeclaration.Find(kind)?.Version ?? FirstVersion;
    }

    /// <summary>Whether the bytes begin as a command of this kind, with a version that this release knows.</summary>
    public static bool Is(ReadOnlySpan<byte> command, CommandKind kind) =>
        command.Length >= FrameBytes && command[0] == (byte)kind && VersionOf(command) <= Version;

    /// <summary>The kind of a well-framed command, which this release may not know.</summary>
    public static CommandKind KindOf(ReadOnlySpan<byte> command) =>
        command is [not 0, _, _, _, _, not 0, ..] && BinaryPrimitives.ReadInt32LittleEndian(command[1..]) == command.Length
            ? (CommandKind)command[0]
            : throw new MalformedDataException("The command is badly framed.");

    /// <summary>The cluster version that a well-framed command needs.</summary>
    public static int VersionOf(ReadOnlySpan<byte> command) => command[VersionOffset];

    /// <summary>The frame of a well-framed command in words, for errors.</summary>
    public static string Describe(ReadOnlySpan<byte> command) => $"kind {command[0]}, version {VersionOf(command)}";

    public static CommandHeader Decode(ReadOnlyMemory<byte> command, out ReadOnlyMemory<byte> body) =>
        DecodeIfKnown(command, out body) ?? throw new MalformedDataException(
            $"This node does not know the command ({Describe(command.Span)}). The client may be of a newer release.");

    /// <summary>Returns null for a well-framed command of a newer release, and throws for a malformed one.</summary>
    public static CommandHeader? DecodeIfKnown(ReadOnlyMemory<byte> command, out ReadOnlyMemory<byte> body)
    {
        var (kind, version) = (KindOf(command.Span), VersionOf(command.Span));
        if (CommandDeclaration.Find(kind) is not { } declaration || version < declaration.Version || version > Version)
        {
            body = default;
            return null;
        }

        var reader = new ByteReader(command.Span[FrameBytes..]);
        var (id, baseVersion) = (CommitId.Read(ref reader), reader.ReadNumber());
        var flags = reader.ReadNumber(max: OnlyDeletesFlag | HasReadFlag);
        var header = new CommandHeader(kind, id, baseVersion)
        {
            OnlyDeletes = (flags & OnlyDeletesFlag) != 0,
            HasRead = (flags & HasReadFlag) != 0,
            NeedsVersion2 = version > declaration.Version,
            LongestKey = reader.ReadCount(DataLimits.KeyBytesCeiling),
            LongestRow = reader.ReadCount(DataLimits.RowBytesCeiling),
            StagedBytes = reader.ReadCount(DataLimits.TransactionBytesCeiling),
            PartIndex = reader.ReadCount(),
            Request = reader.ReadNumber(max: 1) == 1 ? RequestKey.Read(ref reader) : null,
        };
        body = command[^reader.Rest.Length..];
        return Fits(header, declaration, body.Length)
            ? header
            : throw new MalformedDataException("The command does not match its header.");
    }

    private static bool Fits(in CommandHeader header, CommandDeclaration declaration, int bodyBytes) => header.Kind switch
    {
        CommandKind.Part => header.PartIndex < header.PartCount && bodyBytes == header.BytesOfPart(header.PartIndex),
        _ when header.StagedBytes > 0 => declaration.MayComeInParts && bodyBytes == 0,
        _ => bodyBytes <= PartBytes,
    };
}
