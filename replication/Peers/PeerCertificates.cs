using System.Security.Cryptography.X509Certificates;
using ClusterDb.Replication.Members;
using ClusterDb.Replication.Messages;

namespace ClusterDb.Replication.Peers;

/// <summary>Ties a calling node's certificate, which the transport has verified, to the member that it claims to be.</summary>
internal static class PeerCertificates
{
    /// <summary>Why that certificate cannot speak for that node, as a clause; null if it can.</summary>
    /// <param name="certificate">The caller's.</param>
    /// <param name="peer">What it says of itself.</param>
    /// <param name="raft">This node; null while it has no cluster.</param>
    public static string? Objection(X509Certificate2 certificate, Greeting peer, RaftNode? raft)
    {
        if (raft?.Node.Log.Membership.Find(peer.NodeId) is { Address.Length: > 0 } member)
        {
            // A node that was away may know a member only by an address that it has since left, and that member may be the
            // leader, from whom alone it could learn better. So the record binds only while something vouches for it.
            var objection = NameObjection(certificate, member.NodeId, member.Address);
            if (objection is null || raft.View.LeaderId is not null || raft.Node.Links.Find(peer.NodeId)?.Session is not null)
            {
                return objection;
            }
        }

        return NameObjection(certificate, peer.NodeId, peer.Address);
    }

    /// <summary>Why that certificate cannot ask for that change as a newcomer; null if it can.</summary>
    public static string? JoinObjection(X509Certificate2 certificate, Greeting peer, MemberChange change) =>
        change.Kind != MemberChangeKind.Join || change.NodeId != peer.NodeId
            ? $"node {peer.NodeId} may ask only for its own admission"
            : NameObjection(certificate, change.NodeId, change.Address);

    private static string? NameObjection(X509Certificate2 certificate, int nodeId, string address)
    {
        try
        {
            return certificate.NameObjection(NetworkAddress.Parse(address)) is { } objection
                ? $"{objection}, the host of node {nodeId}"
                : null;
        }
        catch (FormatException)
        {
            return $"node {nodeId} gave no address to check its certificate against";
        }
    }
}
