using System.Buffers;
using MessagePack;

namespace ClusterDb.Replication.Messages;

/// <summary>A forwarded command that is part of a trace. Any other travels bare.</summary>
internal sealed record TracedSubmit(string TraceParent, bool FreesSpace, ReadOnlyMemory<byte> Command) : Message
{
    public static TracedSubmit Read(ref MessagePackReader reader) => new(
        reader.ReadString() ?? "", reader.ReadBoolean(), reader.ReadBytes()?.ToArray() ?? []);

    public override void Write(ref MessagePackWriter writer)
    {
        writer.Write(TraceParent);
        writer.Write(FreesSpace);
        writer.Write(Command.Span);
    }
}
