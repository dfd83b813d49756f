using ClusterDb.Codec;

namespace ClusterDb.Protocol.Backup;

/// <summary>What a backup file says of itself.</summary>
/// <param name="Id">Random. It also names the backup's hold.</param>
/// <param name="ClusterId">Where it was taken.</param>
/// <param name="PreviousId">The backup that an incremental one follows; zero in a full one.</param>
/// <param name="Since">
/// The version after which its changes begin: that of the previous backup, or of a full one's image. The image is as old as the
/// oldest named checkpoint, so that this stays readable.
/// </param>
/// <param name="Version">The version that it restores.</param>
/// <param name="UtcTicks">When it was taken, by the clock of whoever took it.</param>
/// <param name="ScheduledBy">The node whose schedule took it, and may delete it.</param>
internal sealed record BackupHeader(
    Guid Id, Guid ClusterId, Guid PreviousId, long Since, long Version, long UtcTicks, int? ScheduledBy)
    : IWireMessage<BackupHeader>
{
    public bool IsFull => PreviousId == Guid.Empty;

    public DateTime Time => new(UtcTicks, DateTimeKind.Utc);

    public static Format<BackupHeader> Format { get; } = new(
        FieldLayout.Array,
        (ref codec, header) => new(
            codec.Guid(header?.Id),
            codec.Guid(header?.ClusterId),
            codec.Guid(header?.PreviousId),
            codec.Int64(header?.Since),
            codec.Int64(header?.Version),
            codec.Int64(header?.UtcTicks),
            codec.OptionalInt32(header?.ScheduledBy)),
        afterRead: header =>
            header.Since >= 0 && header.Since <= header.Version && (ulong)header.UtcTicks <= (ulong)DateTime.MaxValue.Ticks
                ? header
                : throw new MalformedDataException("Its header is out of range."));
}
