using ClusterDb.Replication.Identity;
using ClusterDb.Replication.Members;

namespace ClusterDb.Replication.Peers;

/// <summary>One link to every other member.</summary>
internal sealed class PeerLinks(
    ReplicaOptions options, NodeFolder folder, Handshake handshake, Lifetime lifetime, Func<long> appliedHere)
{
    private volatile PeerLink[] _links = [];

    /// <summary>A link has opened or closed.</summary>
    public event Action? Changed;

    public IReadOnlyList<PeerLink> All => _links;

    public PeerLink? Find(int nodeId) => Array.Find(_links, link => link.NodeId == nodeId);

    /// <summary>Whether a member answers promptly as the incarnation that holds its seats. This node always answers.</summary>
    public bool Counts(Member member) =>
        member.Incarnation == (member.NodeId == options.NodeId ? folder.State.Incarnation : Find(member.NodeId)?.Answering);

    /// <summary>Opens and closes links to match a membership. Callers take turns.</summary>
    public void Follow(Membership membership)
    {
        var old = _links;
        _links =
        [
            .. membership.Members
                .Where(member => member.NodeId != options.NodeId && member.Address.Length > 0)
                .Select(member => Array.Find(old, link => link.NodeId == member.NodeId && link.Address == member.Address)
                    ?? new PeerLink(
                        member.NodeId, member.Address, options, folder, handshake, appliedHere, () => Changed?.Invoke())),
        ];
        foreach (var link in old.Except(_links))
        {
            link.Dispose();
        }

        foreach (var link in _links.Except(old))
        {
            lifetime.Run(() => link.RunAsync(lifetime.Token));
        }
    }
}
