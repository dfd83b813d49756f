using System.Net;

namespace ClusterDb.Transport.Listening;

/// <summary>
/// Bounds a listener's connections. Clients, peers and connections still in their handshake have separate limits, so that a
/// flood of one kind cannot keep out another.
/// </summary>
internal sealed class Roster(int maxClients)
{
    public const int MaxStrangers = 512;
    private const int MaxPeers = 8192;

    private readonly Lock _gate = new();
    private readonly UnauthenticatedConnections<Link> _strangers = new(MaxStrangers);
    private readonly HashSet<Link> _clients = [];
    private readonly HashSet<Link> _peers = [];
    private readonly TaskCompletionSource _emptied = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private int _present;
    private bool _closing;

    /// <summary>Read without the lock, for a gauge.</summary>
    public int Clients => _clients.Count;

    /// <summary>Whether some connection is still in its handshake.</summary>
    public bool HasStrangers
    {
        get
        {
            lock (_gate)
            {
                return _strangers.Members.Any();
            }
        }
    }

    /// <summary>Notes a new connection. If too many are in their handshake, an older one is closed.</summary>
    public void Arrive(Link link, EndPoint? remote)
    {
        lock (_gate)
        {
            _present++;
            _strangers.Add(link, remote)?.Close("too many connections are waiting to say hello");
        }
    }

    /// <summary>Gives the connection a place, or returns why there is none.</summary>
    public string? TrySeat(Link link, bool isPeer)
    {
        var (seated, limit, kind) = isPeer ? (_peers, MaxPeers, "peer") : (_clients, maxClients, "client");
        lock (_gate)
        {
            if (seated.Count >= limit)
            {
                return $"The node has reached its limit of {limit} {kind} connections.";
            }

            _strangers.Remove(link);
            seated.Add(link);
            return null;
        }
    }

    public void Leave(Link link)
    {
        lock (_gate)
        {
            _ = _clients.Remove(link) || _peers.Remove(link) || _strangers.Remove(link);
            if (--_present == 0 && _closing)
            {
                _emptied.TrySetResult();
            }
        }
    }

    /// <summary>Closes every connection and waits until all have left. None may arrive afterwards.</summary>
    public Task CloseAllAsync()
    {
        lock (_gate)
        {
            _closing = true;
            foreach (var link in _strangers.Members.Concat(_clients).Concat(_peers).ToArray())
            {
                link.Close("the listener stopped");
            }

            return _present == 0 ? Task.CompletedTask : _emptied.Task;
        }
    }
}
