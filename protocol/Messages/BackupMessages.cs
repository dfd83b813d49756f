using MessagePack;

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
    public static BackupPosition Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(3);
        var position = new BackupPosition((BackupSection)reader.ReadInt32(), reader.ReadBlob(), reader.ReadInt32());
        return Enum.IsDefined(position.Section)
            ? reader.Finish(extra, position)
            : throw new MalformedDataException("A backup has no such part.");
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(3);
        writer.Write((int)Section);
        writer.Write(Key.Span);
        writer.Write(Skip);
    }
}

/// <param name="IsFull">Whether to begin with an image of everything at <paramref name="Since"/>.</param>
/// <param name="Since">The changes begin after this version.</param>
/// <param name="Version">And end with this one.</param>
/// <param name="Position">Where to go on.</param>
internal readonly record struct BackupRequest(bool IsFull, long Since, long Version, BackupPosition Position = default)
    : IWireMessage<BackupRequest>
{
    public static BackupRequest Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(4);
        var request = new BackupRequest(
            reader.ReadBoolean(), reader.ReadInt64(), reader.ReadInt64(), BackupPosition.Read(ref reader));
        return request.Since >= 0 && request.Since <= request.Version
            ? reader.Finish(extra, request)
            : throw new MalformedDataException("The versions of the backup are out of range.");
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(4);
        writer.Write(IsFull);
        writer.Write(Since);
        writer.Write(Version);
        Position.Write(ref writer);
    }
}

/// <param name="Records">Some <see cref="BackupRecord"/>s, or none.</param>
/// <param name="Next">Where to go on.</param>
internal readonly record struct BackupPage(ReadOnlyMemory<byte> Records, BackupPosition Next) : IWireMessage<BackupPage>
{
    public static BackupPage Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(2);
        return reader.Finish(extra, new BackupPage(reader.ReadBlob(), BackupPosition.Read(ref reader)));
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(2);
        writer.Write(Records.Span);
        Next.Write(ref writer);
    }
}
