using MessagePack;

namespace ClusterDb.Protocol.Messages;

/// <summary>What a node tells a client that has just connected.</summary>
/// <param name="ClusterId">Empty until the cluster has formed. Versions and table ids mean nothing in another cluster.</param>
/// <param name="NodeId">The node that answered.</param>
/// <param name="Version">The newest version that it has applied.</param>
/// <param name="Limits">What it admits.</param>
/// <param name="History">
/// How long a version stays usable once a newer one exists. A client should not base a commit on a version that it
/// learned a good part of this ago: if the first copy is lost, the second may be too old to be decided.
/// </param>
internal sealed record ClientWelcome(Guid ClusterId, int NodeId, long Version, DataLimits Limits, TimeSpan History)
    : IWireMessage<ClientWelcome>
{
    public static ClientWelcome Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(7);
        var (clusterId, nodeId, version) = (new Guid(reader.ReadBlob().Span), reader.ReadInt32(), reader.ReadInt64());
        var limits = new DataLimits
        {
            MaxKeyBytes = reader.ReadInt32(),
            MaxRowBytes = reader.ReadInt32(),
            MaxTransactionBytes = reader.ReadInt32(),
        };
        return reader.Finish(extra, new ClientWelcome(clusterId, nodeId, version, limits, new TimeSpan(reader.ReadInt64())));
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(7);
        writer.Write(ClusterId.ToByteArray());
        writer.Write(NodeId);
        writer.Write(Version);
        writer.Write(Limits.MaxKeyBytes);
        writer.Write(Limits.MaxRowBytes);
        writer.Write(Limits.MaxTransactionBytes);
        writer.Write(History.Ticks);
    }
}
