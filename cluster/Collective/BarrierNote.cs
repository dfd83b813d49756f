using ClusterDb.Codec;

namespace ClusterDb.Cluster.Collective;

/// <summary>Where a node stands. It is both the request and the reply of an exchange.</summary>
/// <param name="NodeId">The node.</param>
/// <param name="Released">The highest barrier that it knows any node to have passed.</param>
/// <param name="IsPresent">Whether its application is waiting.</param>
/// <param name="Next">The number of its next barrier, or 0 until it has learned that.</param>
internal readonly record struct BarrierNote(int NodeId, long Released, bool IsPresent, long Next) : IWireMessage<BarrierNote>
{
    public static Format<BarrierNote> Format { get; } = new(FieldLayout.Array, (ref codec, note) => new(
        codec.Int32(note.NodeId), codec.Int64(note.Released), codec.Boolean(note.IsPresent), codec.Int64(note.Next)));
}
