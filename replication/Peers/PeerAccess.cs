using System.Collections.Immutable;
using System.Security.Cryptography.X509Certificates;
using ClusterDb.Replication.Identity;
using ClusterDb.Replication.Members;
using ClusterDb.Replication.Messages;

namespace ClusterDb.Replication.Peers;

/// <summary>
/// Who may be a peer of a node with access control: whoever proves an admin token. Two kinds of member cannot, and are known by
/// their addresses instead: one of release 0.1.0 while the cluster's version allows those, and one that has never proved a token
/// because access control is still being turned on.
/// </summary>
internal sealed class PeerAccess(NodeFolder folder, ReplicaOptions options, Func<IReadOnlyList<byte[]>> keys)
{
    private const int FirstVersionWithProofs = 2;

    private ImmutableSortedSet<int> _proven = [.. folder.State.Proven.Ids];
    private volatile Membership? _toldMembers;
    private volatile bool _wasToldOfVersion;
    private volatile bool _hasReachedCluster;

    /// <summary>The ids that have proved a token, here or to a node that has said so. They must from then on.</summary>
    public NodeIds Proven => new(Volatile.Read(ref _proven));

    /// <summary>A node that is empty or behind hears this from its peers before its own store says so.</summary>
    private bool BarsOldRelease => _wasToldOfVersion || options.ClusterVersion() >= FirstVersionWithProofs;

    /// <summary>Adds a proof for each token: while tokens are replaced, two nodes may have just one in common.</summary>
    public Greeting Prove(Greeting own, TokenProof proof, byte[]? onlyKey = null) => own with
    {
        Details = own.Details! with
        {
            Proofs = [.. (onlyKey is null ? keys() : [onlyKey]).Take(GreetingDetails.MaxProofs)
                .Select(key => (ReadOnlyMemory<byte>)proof.Make(key, own))],
            Proven = Proven,
            BarsOldRelease = BarsOldRelease,
        },
    };

    /// <summary>The key that a greeting proves, or null.</summary>
    public byte[]? Verify(Greeting peer, TokenProof proof) => proof.FindKey(keys(), peer);

    public bool Holds(byte[] key) => keys().Any(each => each.AsSpan().SequenceEqual(key));

    /// <summary>Takes in what a node of this cluster says, which has proved a token.</summary>
    public void Learn(Greeting peer)
    {
        var ids = peer.Details!.Proven.Ids.Append(peer.NodeId).Where(id => id is >= 0 and <= Member.MaxNodeId);
        ImmutableInterlocked.Update(ref _proven, proven => proven.Union(ids));
        if (peer.Details.BarsOldRelease)
        {
            _wasToldOfVersion = true;
        }

        NoteReached(peer);
    }

    /// <summary>Takes in the welcome of a node that this one has dialled, and accepts.</summary>
    public void NoteAnswer(Greeting peer, bool isUnproven)
    {
        if (isUnproven)
        {
            NoteReached(peer);
        }
        else
        {
            Learn(peer);
        }
    }

    /// <summary>Whether a node that proves nothing can be this member at all. Its address must still vouch for it.</summary>
    public bool MayLackProof(Greeting peer) =>
        peer.NodeId != options.NodeId && (!Proven.Ids.Contains(peer.NodeId) || (peer.Details is null && !BarsOldRelease));

    /// <summary>
    /// Whether a caller that proves nothing is the member that it claims to be: the node at that member's address presents the
    /// same certificate. What the caller says of its own address counts for nothing.
    /// </summary>
    public async Task<bool> IsAtItsAddressAsync(Greeting peer, X509Certificate2? certificate, RaftNode? raft)
    {
        foreach (var address in AddressesOf(peer.NodeId, raft).Where(address => address.Length > 0).Distinct())
        {
            if (certificate is null
                || await TlsProbe.PresentsAsync(NetworkAddress.Parse(address), certificate, options.Transport)
                    .ConfigureAwait(false))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// A node whose log does not name it yet does not know the members either, and its leader may be any node of release 0.1.0.
    /// It has no vote to give away, and such nodes would take the caller's word themselves.
    /// </summary>
    public bool MustTakeWordOf(Greeting peer, RaftNode? raft) =>
        peer.Details is null && !BarsOldRelease && _hasReachedCluster && raft is { Node.Self: null }
        && peer.ClusterId == folder.State.ClusterId;

    public string Refusal(int nodeId) =>
        $"Node {options.NodeId} has access control, and node {nodeId} has not proved that it holds one of its admin tokens. "
        + "Every node needs this release and --admin-token-file, with a token in common.";

    private void NoteReached(Greeting peer)
    {
        if (peer.Founding is not null)
        {
            _hasReachedCluster = true;
        }

        if (peer.Details?.Members is { } members && !(_toldMembers?.Index >= members.Index))
        {
            _toldMembers = members;
        }
    }

    private IEnumerable<string> AddressesOf(int nodeId, RaftNode? raft)
    {
        // A node that is empty or was away learns of newer members from those that it has reason to believe.
        Membership?[] memberships = [raft?.Node.Log.Membership ?? folder.State.Known, _toldMembers];
        var member = memberships.MaxBy(each => each?.Index ?? -1)?.Find(nodeId);
        var listed = options.Founders.ElementAtOrDefault(nodeId);
        return new[] { member?.Address, member is not null || raft?.Node.Self is null ? listed?.Address : null }.OfType<string>();
    }
}
