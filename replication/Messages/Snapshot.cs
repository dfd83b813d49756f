using ClusterDb.Replication.Log;
using MessagePack;

namespace ClusterDb.Replication.Messages;

internal sealed record SnapshotFile(string Name, long Length) : Message
{
    public static SnapshotFile Read(ref MessagePackReader reader)
    {
        var file = new SnapshotFile(reader.ReadText(), reader.ReadInt64());
        var isPlain = file.Name is [not '.', ..] && file.Name.All(c => char.IsAsciiLetterOrDigit(c) || c is '.' or '-' or '_');
        return isPlain && file.Length >= 0
            ? file
            : throw new InvalidDataException("A snapshot names a file that is not a plain one.");
    }

    public override void Write(ref MessagePackWriter writer)
    {
        writer.Write(Name);
        writer.Write(Length);
    }
}

/// <summary>Starts or resumes the transfer of a snapshot, or asks how its installation is going.</summary>
internal sealed record SnapshotOffer(long Term, Guid Id, LogBase Base, List<SnapshotFile> Files) : Message
{
    public static SnapshotOffer Read(ref MessagePackReader reader) =>
        new(reader.ReadInt64(), reader.ReadGuid(), reader.ReadNested(LogBase.Read), reader.ReadList(SnapshotFile.Read));

    public override void Write(ref MessagePackWriter writer)
    {
        writer.Write(Term);
        writer.WriteGuid(Id);
        writer.WriteNested(Base);
        writer.WriteList(Files);
    }
}

internal sealed record SnapshotChunk(Guid Id, int File, long Offset, ReadOnlyMemory<byte> Bytes) : Message
{
    public static SnapshotChunk Read(ref MessagePackReader reader) =>
        new(reader.ReadGuid(), reader.ReadInt32(), reader.ReadInt64(), reader.ReadMemory());

    public override void Write(ref MessagePackWriter writer)
    {
        writer.WriteGuid(Id);
        writer.Write(File);
        writer.Write(Offset);
        writer.Write(Bytes.Span);
    }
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

internal sealed record SnapshotReply(SnapshotStep Step, int File = 0, long Offset = 0) : Message
{
    public static SnapshotReply Read(ref MessagePackReader reader) =>
        new((SnapshotStep)reader.ReadByte(), reader.ReadInt32(), reader.ReadInt64());

    public override void Write(ref MessagePackWriter writer)
    {
        writer.Write((byte)Step);
        writer.Write(File);
        writer.Write(Offset);
    }
}
