using ClusterDb.Cluster.Collective;
using ClusterDb.Replication;
using ClusterDb.Replication.Messages;

namespace ClusterDb.Cluster.Admin;

/// <summary>The calls that nodes make of each other above Raft. The numbers are part of the protocol.</summary>
internal static class PeerCalls
{
    private const ushort First = (ushort)PeerMethod.FirstExtension;

    public static readonly Method<CheckRequest, CheckReply> CheckReplica = new(First, _ => Need.Admin);

    public static readonly Method<BarrierNote, BarrierNote> Barrier = new(First + 1, _ => Need.Admin);

    /// <summary>A barrier that is counted apart, so that one node's stop never answers another's barrier.</summary>
    public static readonly Method<BarrierNote, BarrierNote> StopTogether = new(First + 2, _ => Need.Admin);

    public static readonly Method<ClockRequest, ClockReply> Clock = new(First + 3, _ => Need.Admin);

    public static readonly Method<TakeRequest, DealtJobs> TakeJobs = new(First + 4, _ => Need.Admin);

    /// <exception cref="TransportException">The peer gave no answer that can be read.</exception>
    /// <exception cref="ClusterDbException">The peer refused.</exception>
    public static async Task<TReply> CallPeerAsync<TRequest, TReply>(
        this Replica replica, int peerId, Method<TRequest, TReply> method, TRequest request, TimeSpan limit,
        CancellationToken token)
        where TRequest : IWireMessage<TRequest>
        where TReply : IWireMessage<TReply>
    {
        // Yielding leaves the read loop of Raft's own connection.
        var reply = await replica
            .CallPeerAsync(peerId, method.Number, new BytesPayload(Wire.Encode(request)), limit, token)
            .AsTask().ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        try
        {
            return Wire.Decode<Answer<TReply>>(reply).GetOrThrow();
        }
        catch (MalformedDataException error)
        {
            throw new TransportException(
                TransportFailure.Refused, $"Node {peerId} sent a reply that cannot be read.", true, error);
        }
    }
}
