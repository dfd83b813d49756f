namespace ClusterDb.Cluster.Collective;

/// <summary>
/// Decides when this node passes a barrier. It does no I/O, and no node leads. Barriers are numbered; a node passes one when it
/// sees every peer waiting at it, or hears that some node has passed it, which proves the same. The count lives in memory: a
/// new process learns it from its peers, and until it has heard from all of them nobody can pass on its account.
/// </summary>
internal sealed class BarrierCount(int nodeId)
{
    private readonly Lock _gate = new();
    private readonly Dictionary<int, long> _releasedByPeer = [];
    private BarrierNote _own = new(nodeId, Released: 0, IsPresent: false, Next: 0);

    public BarrierNote Own
    {
        get
        {
            lock (_gate)
            {
                return _own;
            }
        }
    }

    /// <summary>Returns false if this node is waiting already.</summary>
    public bool TryArrive() => SetPresent(true);

    /// <summary>Gives up waiting. The next arrival is for the same barrier.</summary>
    public void Leave() => SetPresent(false);

    /// <summary>Takes in a peer's note, and returns this node's.</summary>
    public BarrierNote Hear(BarrierNote peer)
    {
        lock (_gate)
        {
            _releasedByPeer[peer.NodeId] = Math.Max(peer.Released, _releasedByPeer.GetValueOrDefault(peer.NodeId));
            return _own = _own with { Released = Math.Max(_own.Released, peer.Released) };
        }
    }

    public bool HasHeardOfRelease(int peerId)
    {
        lock (_gate)
        {
            return _releasedByPeer.GetValueOrDefault(peerId) >= _own.Released;
        }
    }

    /// <summary>
    /// Passes the barrier if that is due, and in the same step stops waiting: else it would seem to wait at the next.
    /// </summary>
    /// <param name="allPeers">The fresh notes of all peers, already heard; null if any is lacking.</param>
    public bool TryPass(IReadOnlyList<BarrierNote>? allPeers)
    {
        lock (_gate)
        {
            // Only a node that joined lately can find that the others have passed a later barrier than its own.
            if (_own.Next == 0 ? allPeers is not null : _own.Released > _own.Next)
            {
                _own = _own with { Next = _own.Released + 1 };
            }

            var next = _own.Next;
            if (next == 0 || (_own.Released < next && allPeers?.All(peer => peer.IsPresent && peer.Next == next) != true))
            {
                return false;
            }

            _own = _own with { Released = next, IsPresent = false, Next = next + 1 };
            return true;
        }
    }

    private bool SetPresent(bool isPresent)
    {
        lock (_gate)
        {
            var changes = _own.IsPresent != isPresent;
            _own = _own with { IsPresent = isPresent };
            return changes;
        }
    }
}
