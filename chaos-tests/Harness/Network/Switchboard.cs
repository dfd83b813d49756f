using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;

namespace ClusterDb.Chaos.Network;

/// <summary>Finds out who dialed each connection, and puts it on the links between that party and the node.</summary>
internal sealed class Switchboard(int seed, ISocketOwners owners)
{
    private readonly ConcurrentDictionary<int, Party> _processes = new() { [Environment.ProcessId] = Party.Clients };
    private readonly ConcurrentDictionary<(Party From, Party To), Link> _links = new();
    private readonly ConcurrentDictionary<ProxiedConnection, bool> _connections = new();
    private int _unidentified;

    public int Unidentified => Volatile.Read(ref _unidentified);

    public ICollection<Link> Links => _links.Values;

    public ICollection<ProxiedConnection> Connections => _connections.Keys;

    public Link Link(Party from, Party to) => _links.GetOrAdd((from, to), _ => new Link(seed + (from.Id * 1009) + (to.Id * 31)));

    public void Register(Party party, int pid)
    {
        // A node is one process at a time, and the id of its last one may be given to a stranger.
        foreach (var earlier in _processes.Where(process => process.Value == party && party != Party.Clients))
        {
            _processes.TryRemove(earlier);
        }

        _processes[pid] = party;
    }

    public async Task ServeAsync(Socket dialer, Party node, IPEndPoint nodeAddress, CancellationToken stop)
    {
        using var closing = dialer;
        if (await IdentifyAsync(dialer) is not { } party)
        {
            // A guess could carry bytes across a partition.
            Interlocked.Increment(ref _unidentified);
            dialer.Close(timeout: 0);
            return;
        }

        using var connection = new ProxiedConnection(dialer, Link(party, node), Link(node, party));
        using var stopping = stop.Register(connection.Reset);
        _connections[connection] = true;
        try
        {
            await connection.RunAsync(nodeAddress);
        }
        finally
        {
            _connections.TryRemove(connection, out _);
        }
    }

    private async Task<Party?> IdentifyAsync(Socket dialer)
    {
        var known = new Dictionary<int, Party>(_processes.ToArray());
        var pid = await owners.FindAsync((IPEndPoint)dialer.RemoteEndPoint!, (IPEndPoint)dialer.LocalEndPoint!, known.Keys);
        return pid is null ? default(Party?) : known[pid.Value];
    }
}
