using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

/// <summary>The parts of a backup, in order. The numbers travel.</summary>
internal enum BackupSection
{
    Definitions = 0,
    Image = 1,
    Changes = 2,
    End = 3,
}

/// <summary>How far a backup has been read. It means the same on every replica, so any node can go on.</summary>
/// <param name="Section">The part in hand.</param>
/// <param name="Key">The stored key to go on at, or empty for the part's first.</param>
/// <param name="Skip">In a chunk of the change log, how many changes have been read.</param>
internal readonly record struct BackupPosition(BackupSection Section, ReadOnlyMemory<byte> Key = default, int Skip = 0)
{
    public static Format<BackupPosition> Format { get; } = new(
        FieldLayout.Array,
        (ref codec, position) => new(
            (BackupSection)codec.Int32((int)position.Section), codec.Bytes(position.Key), codec.Int32(position.Skip)),
        afterRead: position => Enum.IsDefined(position.Section)
            ? position
            : throw new MalformedDataException("A backup has no such part."));
}

/// <param name="IsFull">Whether to begin with an image of everything at <paramref name="Since"/>.</param>
/// <param name="Since">The changes begin after this version.</param>
/// <param name="Version">And end with this one.</param>
/// <param name="Position">Where to go on.</param>
internal readonly record struct BackupRequest(bool IsFull, long Since, long Version, BackupPosition Position = default)
    : IWireMessage<BackupRequest>
{
    public static Format<BackupRequest> Format { get; } = new(
        FieldLayout.Array,
        (ref codec, request) => new(
            codec.Boolean(request.IsFull),
            codec.Int64(request.Since),
            codec.Int64(request.Version),
            codec.Field(request.Position, BackupPosition.Format)),
        afterRead: request => request.Since >= 0 && request.Since <= request.Version
            ? request
            : throw new MalformedDataException("The versions of the backup are out of range."));
}

/// <param name="Records">Some <see cref="BackupRecord"/>s, or none.</param>
/// <param name="Next">Where to go on.</param>
internal readonly record struct BackupPage(ReadOnlyMemory<byte> Records, BackupPosition Next) : IWireMessage<BackupPage>
{
    public static Format<BackupPage> Format { get; } = new(FieldLayout.Array, (ref codec, page) => new(
        codec.Bytes(page.Records), codec.Field(page.Next, BackupPosition.Format)));
}
