using MessagePack;

namespace ClusterDb.Cluster.Collective;

/// <summary>Where a node stands. It is both the request and the reply of an exchange.</summary>
/// <param name="NodeId">The node.</param>
/// <param name="Released">The highest barrier that it knows any node to have passed.</param>
/// <param name="IsPresent">Whether its application is waiting.</param>
/// <param name="Next">The number of its next barrier, or 0 until it has learned that.</param>
internal readonly record struct BarrierNote(int NodeId, long Released, bool IsPresent, long Next) : IWireMessage<BarrierNote>
{
    public static BarrierNote Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(4);
        return reader.Finish(
            extra, new BarrierNote(reader.ReadInt32(), reader.ReadInt64(), reader.ReadBoolean(), reader.ReadInt64()));
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(4);
        writer.Write(NodeId);
        writer.Write(Released);
        writer.Write(IsPresent);
        writer.Write(Next);
    }
}
