using ClusterDb.Codec;

namespace ClusterDb.Replication.Messages;

/// <summary>A forwarded command that is part of a trace. Any other travels bare.</summary>
internal sealed record TracedSubmit(string TraceParent, bool FreesSpace, ReadOnlyMemory<byte> Command)
    : IPeerMessage<TracedSubmit>
{
    public static Format<TracedSubmit> Format { get; } = new(FieldLayout.Bare, (ref codec, submit) => new(
        codec.Text(submit?.TraceParent), codec.Boolean(submit?.FreesSpace), codec.Bytes(submit?.Command)));
}
