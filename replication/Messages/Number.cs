using MessagePack;

namespace ClusterDb.Replication.Messages;

/// <summary>A message that is one index or term.</summary>
internal sealed record Number(long Value) : Message
{
    public static Number Read(ref MessagePackReader reader) => new(reader.ReadInt64());

    public override void Write(ref MessagePackWriter writer) => writer.Write(Value);
}
