using ClusterDb.Codec;
using ClusterDb.Replication.Log;

namespace ClusterDb.Replication.Messages;

internal sealed record SnapshotFile(string Name, long Length)
{
    public static Format<SnapshotFile> Format { get; } = new(
        FieldLayout.Bare,
        (ref codec, file) => new(codec.Text(file?.Name), codec.Int64(file?.Length)),
        afterRead: file => IsPlain(file.Name) && file.Length >= 0
            ? file
            : throw new InvalidDataException("A snapshot names a file that is not a plain one."));

    private static bool IsPlain(string name) =>
        name is [not '.', ..] && name.All(c => char.IsAsciiLetterOrDigit(c) || c is '.' or '-' or '_');
}

/// <summary>Starts or resumes the transfer of a snapshot, or asks how its installation is going.</summary>
internal sealed record SnapshotOffer(long Term, Guid Id, LogBase Base, List<SnapshotFile> Files) : IPeerMessage<SnapshotOffer>
{
    public static Format<SnapshotOffer> Format { get; } = new(FieldLayout.Bare, (ref codec, offer) => new(
        codec.Int64(offer?.Term),
        codec.Guid(offer?.Id),
        codec.Field(offer?.Base, LogBase.Format),
        codec.GrowingList(offer?.Files, SnapshotFile.Format)));
}

internal sealed record SnapshotChunk(Guid Id, int File, long Offset, ReadOnlyMemory<byte> Bytes) : IPeerMessage<SnapshotChunk>
{
    public static Format<SnapshotChunk> Format { get; } = new(FieldLayout.Bare, (ref codec, chunk) => new(
        codec.Guid(chunk?.Id), codec.Int32(chunk?.File), codec.Int64(chunk?.Offset), codec.SharedBytes(chunk?.Bytes)));
}

internal enum SnapshotStep : byte
{
    /// <summary>Send the chunk at this file and offset.</summary>
    Send = 1,

    /// <summary>Offer again in a while: the receiver has no room, or has lost track.</summary>
    Wait = 2,

    /// <summary>The receiver holds everything up to the snapshot's index.</summary>
    Done = 3,

    /// <summary>The files failed their checksums, and were thrown away.</summary>
    Damaged = 4,

    /// <summary>Offer again in a while: the receiver has all the files, and is checking and installing them.</summary>
    Checking = 5,
}

internal sealed record SnapshotReply(SnapshotStep Step, int File = 0, long Offset = 0) : IPeerMessage<SnapshotReply>
{
    public static Format<SnapshotReply> Format { get; } = new(FieldLayout.Bare, (ref codec, reply) => new(
        (SnapshotStep)codec.Byte((byte?)reply?.Step), codec.Int32(reply?.File), codec.Int64(reply?.Offset)));
}
