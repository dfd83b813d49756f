using System.Collections.Concurrent;
using System.Net;

namespace ClusterDb.Chaos.Network;

/// <summary>
/// A TCP proxy in front of each node, on loopback, with faults for each directed pair of parties. It needs no
/// privileges and never reads the bytes. Faults add up and last until healed.
/// </summary>
internal sealed class FaultyNetwork(int seed, ISocketOwners? owners = null) : IAsyncDisposable
{
    private readonly ConcurrentQueue<NodeProxy> _proxies = new();
    private readonly Switchboard _switchboard =
        new(seed, owners ?? (OperatingSystem.IsLinux() ? new ProcSocketOwners() : new LsofSocketOwners()));

    /// <summary>Connections that were reset because their dialer was not registered, or was gone before it was found.</summary>
    public int UnidentifiedConnections => _switchboard.Unidentified;

    /// <summary>Returns the address that peers and clients must use for a node that listens on 127.0.0.1.</summary>
    public IPEndPoint AddNode(int node, int listenPort)
    {
        var proxy = OpenProxy(node, listenPort, new IPEndPoint(IPAddress.Loopback, 0));
        _proxies.Enqueue(proxy);
        return proxy.Address;
    }

    /// <summary>One more way to a node, at a chosen loopback address. The caller closes it.</summary>
    public NodeProxy OpenProxy(int node, int listenPort, IPEndPoint at)
    {
        var address = new IPEndPoint(IPAddress.Loopback, listenPort);
        return IPAddress.IsLoopback(at.Address)
            ? new NodeProxy(at, (dialer, stop) => _switchboard.ServeAsync(dialer, node, address, stop))
            : throw new ArgumentException($"{at} is not a loopback address.", nameof(at));
    }

    /// <summary>Says whose connections a process makes. The harness's own are the clients'.</summary>
    public void Register(Party party, int pid) => _switchboard.Register(party, pid);

    public Link Link(Party from, Party to) => _switchboard.Link(from, to);

    /// <summary>How many connections that <paramref name="from"/> dialed are open.</summary>
    public int Connections(Party from, Party to) => Dialed(from, to).Count();

    /// <summary>A one-way cut: a black hole for everything that <paramref name="from"/> sends to <paramref name="to"/>.</summary>
    public void Cut(Party from, Party to) => Link(from, to).Change(faults => faults with { Cut = true });

    /// <summary>A black hole in both directions between the sides. Parties on neither side still reach both.</summary>
    public void Partition(IReadOnlyCollection<Party> side, IReadOnlyCollection<Party> otherSide)
    {
        foreach (var (one, other) in side.SelectMany(_ => otherSide, ValueTuple.Create))
        {
            Cut(one, other);
            Cut(other, one);
        }
    }

    /// <summary>Resets the connections that <paramref name="from"/> dialed. It may dial again.</summary>
    public void Reset(Party from, Party to) => ResetAll(Dialed(from, to));

    /// <summary>Resets the connections that <paramref name="from"/> dialed, and those that it dials until healed.</summary>
    public void Refuse(Party from, Party to)
    {
        Link(from, to).Change(faults => faults with { Refuses = true });
        Reset(from, to);
    }

    public void Delay(Party from, Party to, TimeSpan delay, TimeSpan jitter = default)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(delay, TimeSpan.Zero);
        ArgumentOutOfRangeException.ThrowIfLessThan(jitter, TimeSpan.Zero);
        Link(from, to).Change(faults => faults with { Delay = delay, Jitter = jitter });
    }

    public void LimitBandwidth(Party from, Party to, int bytesPerSecond)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(bytesPerSecond);
        Link(from, to).Change(faults => faults with { BytesPerSecond = bytesPerSecond });
    }

    /// <summary>
    /// The requests of <paramref name="from"/> arrive, and the replies vanish. Healing resets whoever lost one.
    /// </summary>
    public void DropReplies(Party from, Party to) => Link(from, to).Change(faults => faults with { DropsReplies = true });

    public void Heal(Party from, Party to, Healing healing = Healing.Resume) => Heal([Link(from, to)], healing);

    public void HealAll(Healing healing = Healing.Resume) => Heal(_switchboard.Links, healing);

    public async ValueTask DisposeAsync()
    {
        List<Task> stopping = [];
        while (_proxies.TryDequeue(out var proxy))
        {
            stopping.Add(proxy.DisposeAsync().AsTask());
        }

        await Task.WhenAll(stopping);
    }

    private static void ResetAll(IEnumerable<ProxiedConnection> connections)
    {
        foreach (var connection in connections)
        {
            connection.Reset();
        }
    }

    private IEnumerable<ProxiedConnection> Dialed(Party from, Party to) =>
        _switchboard.Connections.Where(connection => connection.Outbound == Link(from, to));

    private void Heal(ICollection<Link> links, Healing healing)
    {
        // Resetting comes first, so that no held byte slips through.
        if (healing == Healing.Reset)
        {
            ResetAll(
                _switchboard.Connections.Where(connection => links.Any(link => link.Faults.Cut && connection.Crosses(link))));
        }

        foreach (var link in links)
        {
            link.Change(_ => default);
        }
    }
}
