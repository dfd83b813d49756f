using System.Collections.Concurrent;
using System.Net;
using ClusterDb.Chaos.Disks;
using ClusterDb.Chaos.Network;

namespace ClusterDb.Chaos.Clusters;

/// <summary>Real nodes behind a faulty network, and the clients that use them. Disposal leaves only the logs.</summary>
internal sealed class ChaosCluster(ClusterPlan plan, int seed, string folder, HistoryRecorder history) : IAsyncDisposable
{
    private static readonly TimeSpan RoamingLimit = TimeSpan.FromSeconds(10);

    private readonly List<ChaosNode> _nodes = [];
    private readonly ConcurrentQueue<Session> _sessions = new();

    public ClusterPlan Plan => plan;

    /// <summary>Where the nodes' logs go.</summary>
    public string Folder => folder;

    public HistoryRecorder History => history;

    public FaultyNetwork Network { get; } = new(seed);

    public ClusterTls? Tls { get; } = plan.TlsHosts is { } hosts ? new(hosts) : null;

    /// <summary>By id, with the spares last.</summary>
    public IReadOnlyList<ChaosNode> Nodes => _nodes;

    public ChaosNode[] Members => [.. _nodes.Where(node => node.IsMember)];

    /// <summary>A client that finds the other nodes, follows the leader and fails over, as the SDK does by default.</summary>
    public Session Roaming { get => field ?? throw new InvalidOperationException("The cluster has not started."); private set; }

    public async Task StartAsync()
    {
        for (var id = 0; id < plan.Ranks.Count + plan.Spares; id++)
        {
            _nodes.Add(new ChaosNode(id, await plan.NewDisk(), this));
        }

        // Told of no more nodes than it takes to be sure of naming one member.
        var told = _nodes.Take(plan.Spares + 1).Select(node => node.Proxy);
        Roaming = Connect("The roaming client", told, RoamingLimit, plan.ClientOptions.DiscoverNodes);
        Array.ForEach(Members, node => node.Process.Start());
    }

    /// <summary>A new client, which is closed with the cluster.</summary>
    public Session Connect(
        string name, IEnumerable<IPEndPoint> addresses, TimeSpan limit, bool discovers = false, TimeSpan? attemptLimit = null)
    {
        var session = new Session(name, string.Join(',', addresses), plan.ClientOptions with
        {
            Timeout = limit,
            ConnectTimeout = limit,
            AttemptTimeout = attemptLimit ?? plan.ClientOptions.AttemptTimeout,
            DiscoverNodes = discovers,
            SslParams = plan.ClientOptions.SslParams ?? (Tls is null ? null : new() { CaFilePem = Tls.AuthorityFile }),
        });
        _sessions.Enqueue(session);
        return session;
    }

    /// <summary>A client that uses only these nodes, and waits out any fault that a scenario heals.</summary>
    public Session Patient(params ChaosNode[] nodes) => Connect("A patient client", nodes.Select(node => node.Proxy), Wait.Limit);

    /// <summary>A patient client that no network fault reaches.</summary>
    public Session Direct(params ChaosNode[] nodes) => Connect("A direct client", nodes.Select(node => node.Listen), Wait.Limit);

    public ChaosNode[] Except(params ChaosNode[] nodes) => [.. Members.Except(nodes)];

    /// <summary>Waits until one of the nodes, or of all members, leads and is ready.</summary>
    public async Task<ChaosNode> LeaderAsync(params ChaosNode[] among)
    {
        ClusterStatus? leader = null;
        await Wait.UntilAsync(
            async () =>
            {
                var statuses = await Task.WhenAll((among.Length > 0 ? among : Members).Select(node => node.StatusAsync()));
                leader = statuses.MaxBy(status => (status?.Term, status?.LeaderId == status?.NodeId));
                return leader is { Ready: true } && leader.LeaderId == leader.NodeId;
            },
            "a leader");
        return _nodes[leader!.NodeId];
    }

    public async ValueTask DisposeAsync()
    {
        using var tls = Tls;
        await using var network = Network;
        _sessions.ToList().ForEach(session => session.Dispose());
        await Task.WhenAll(_nodes.Select(async node =>
        {
            await using var disk = node.Disk;
            var exit = node.Process.KillAsync();
            (disk as Ext4Disk)?.Resume();
            await exit;
        }));
    }
}
