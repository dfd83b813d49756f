using ClusterDb.Replication.Messages;

namespace ClusterDb.Replication.Routing;

/// <summary>The pool that carries forwarded requests to the leader, apart from Raft's own connection.</summary>
internal sealed class LeaderConnections(ReplicaContext node) : IDisposable
{
    private readonly Lock _gate = new();
    private volatile Route? _route;
    private bool _isDisposed;

    public int Count => _route?.Pool.Count ?? 0;

    /// <exception cref="ReplicationException">The leader's own failure, or that it could not be asked.</exception>
    public async ValueTask<ReadOnlyMemory<byte>> CallAsync(int leaderId, PeerMethod method, IPayload request)
    {
        try
        {
            // Longer than the leader's own limit, whose answer says more than a timeout here would.
            var timeout = node.Options.CallLimit + node.Options.ElectionTimeout + (node.Options.Window?.Wait ?? default);
            var reply = await PoolTo(leaderId).CallAsync((ushort)method, request, timeout).ConfigureAwait(false);
            return LeaderReply.Format.Decode(reply).Result();
        }
        catch (Exception error) when (error is TransportException or InvalidDataException)
        {
            var isInDoubt = method != PeerMethod.ReadIndex && error is not TransportException { MayHaveBeenSent: false };
            throw new ReplicationException(
                isInDoubt ? ReplicationFailure.Unknown : ReplicationFailure.Unavailable,
                $"Node {node.NodeId} got no answer from the leader, node {leaderId}. {error.Message}");
        }
    }

    /// <summary>Ends the calls to a node that no longer leads, rather than leaving them to their timeouts.</summary>
    public void KeepOnly(int? leaderId)
    {
        Route? stale;
        lock (_gate)
        {
            stale = _route?.NodeId == leaderId && _route?.Address == AddressOf(leaderId) ? null : _route;
            _route = stale is null ? _route : null;
        }

        stale?.Pool.Dispose();
    }

    public void Dispose()
    {
        lock (_gate)
        {
            _isDisposed = true;
        }

        KeepOnly(null);
    }

    private string? AddressOf(int? nodeId) => nodeId is { } id ? node.Links.Find(id)?.Address : null;

    private ConnectionPool PoolTo(int leaderId)
    {
        if (_route is { } known && known.NodeId == leaderId)
        {
            return known.Pool;
        }

        KeepOnly(leaderId);
        lock (_gate)
        {
            if (_isDisposed || (_route is not null && _route.NodeId != leaderId) || AddressOf(leaderId) is not { } address)
            {
                throw new ReplicationException(
                    ReplicationFailure.Unavailable, $"Node {node.NodeId} has no route to the leader yet.");
            }

            _route ??= new Route(leaderId, address, new ConnectionPool(
                NetworkAddress.Parse(address),
                node.Options.ForwardPoolSize,
                async token => (await node.Handshake.ConnectAsync(leaderId, address, token).ConfigureAwait(false)).Connection,
                node.Options.Transport));
            return _route.Pool;
        }
    }

    private sealed record Route(int NodeId, string Address, ConnectionPool Pool);
}
