using MessagePack;

namespace ClusterDb.Model;

/// <summary>Why an index vanished while it was being built, for whoever waits for it.</summary>
internal sealed record BuildFailure(string Index, long Version, ErrorCode Code, string Message)
{
    /// <summary>How many a table remembers.</summary>
    public const int MaxKept = 4;

    public static BuildFailure Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(4);
        return reader.Finish(
            extra, new BuildFailure(reader.ReadText(), reader.ReadInt64(), (ErrorCode)reader.ReadInt32(), reader.ReadText()));
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(4);
        writer.Write(Index);
        writer.Write(Version);
        writer.Write((int)Code);
        writer.Write(Message);
    }
}
