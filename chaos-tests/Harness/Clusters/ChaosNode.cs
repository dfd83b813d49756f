using System.Net;
using System.Runtime.CompilerServices;
using ClusterDb.Chaos.Disks;
using ClusterDb.Chaos.Network;
using ClusterDb.Chaos.Processes;

namespace ClusterDb.Chaos.Clusters;

/// <summary>One real <c>clusterdb</c> process, with its disk, its proxy and its log.</summary>
internal sealed class ChaosNode
{
    private static readonly TimeSpan StatusLimit = TimeSpan.FromSeconds(1), PinnedLimit = TimeSpan.FromSeconds(4);

    private readonly ChaosCluster _cluster;
    private readonly Session _observer;

    public ChaosNode(int id, Disk disk, ChaosCluster cluster)
    {
        (Id, Disk, _cluster) = (id, disk, cluster);
        Program = cluster.Plan.Program;
        IsMember = id < cluster.Plan.Ranks.Count;
        Rank = IsMember ? cluster.Plan.Ranks[id] : 1;
        Joins = cluster.Plan.IsGrown && id > 0;
        Listen = new IPEndPoint(IPAddress.Loopback, Ports.Next());
        Proxy = cluster.Network.AddNode(id, Listen.Port);
        Address = cluster.Plan.AddressOf(id, Proxy);
        Log = new NodeLog(Path.Combine(cluster.Folder, $"node-{id}.log"));
        Process =
            new NodeProcess(Launch, code => cluster.History.Violation($"Node {id} exited unasked, with {code}:\n{Log.Tail()}"));
        Pinned = cluster.Connect($"The client of node {id}", [Proxy], PinnedLimit);
        _observer = cluster.Connect($"The observer of node {id}", [Listen], StatusLimit);
    }

    public int Id { get; }

    public Disk Disk { get; }

    /// <summary>Where it really listens. No network fault reaches a client that connects here.</summary>
    public IPEndPoint Listen { get; }

    public IPEndPoint Proxy { get; }

    public string Address { get; }

    public NodeLog Log { get; }

    public NodeProcess Process { get; }

    /// <summary>A client that uses no other node.</summary>
    public Session Pinned { get; }

    /// <summary>Whether it should be running, and listed, once every fault has healed.</summary>
    public bool IsMember { get; set; }

    public int Rank { get; set; }

    /// <summary>The command line up to <c>serve</c>, for its next start.</summary>
    public IReadOnlyList<string> Program { get; set; }

    /// <summary>Whether it starts with <c>--join</c> rather than with the list of founders.</summary>
    public bool Joins { get; set; }

    /// <summary>Whether its files were damaged on purpose since the last calm. If not, it must find no damage.</summary>
    public bool MayBeDamaged { get; set; }

    public static implicit operator Party(ChaosNode node) => node.Id;

    /// <summary>Null if it does not answer within a second.</summary>
    public async Task<ClusterStatus?> StatusAsync()
    {
        try
        {
            return Process.IsRunning ? await (await _observer.DatabaseAsync()).GetStatusAsync() : null;
        }
        catch (ClusterDbException)
        {
            return null;
        }
    }

    public async Task<ClusterStatus> UntilAsync(
        Func<ClusterStatus, bool> condition, [CallerArgumentExpression(nameof(condition))] string what = "")
    {
        ClusterStatus? status = null;
        await Wait.UntilAsync(async () => (status = await StatusAsync()) is not null && condition(status), $"{what} on {this}");
        return status!;
    }

    /// <summary>What would have ended it in a container. A node that catches the exception has run out all the same.</summary>
    public IEnumerable<string> FindMemoryExcess()
    {
        if (Process.PeakResidentBytes > _cluster.Plan.MemoryLimitBytes)
        {
            yield return $"Node {Id} had {Process.PeakResidentBytes >> 20} MiB resident, "
                + $"and its limit is {_cluster.Plan.MemoryLimitBytes >> 20} MiB.";
        }

        if (Log.OutOfMemory is { } line)
        {
            yield return $"Node {Id} ran out of memory: {line}";
        }
    }

    public override string ToString() => $"node {Id}";

    private ChildProcess Launch()
    {
        var (plan, nodes) = (_cluster.Plan, _cluster.Nodes);
        var others = nodes.Where(other => other != this).Select(other => other.Address);
        string[] join = Joins ? ["--join", string.Join(',', others)] : [];
        string[] place = plan.IsGrown ? ["--address", Address, "--qrank", $"{Rank}", .. join]
            : Joins ? ["--address", Address, "--qrank", $"{Rank}", .. join]
            : ["--nodes", string.Join(',', nodes.Zip(plan.Ranks, (founder, rank) => $"{founder.Address}={rank}"))];
        string[] arguments =
        [
            .. Program.Skip(1), "serve", "--data", Disk.DataPath, "--node-id", $"{Id}", "--listen", $"{Listen}", .. place,
            .. plan.Settings.SelectMany(setting => new[] { $"--{setting.Key}", setting.Value }),
            .. _cluster.Tls?.ServeFlags ?? [],
        ];

        // A killed runtime would leave its diagnostic sockets behind in the temporary folder.
        var variables = plan.Variables.SetItem("DOTNET_EnableDiagnostics", "0")
            .SetItem("DOTNET_GCHeapHardLimit", $"{plan.MemoryLimitBytes / 4 * 3:x}");
        var command = new ChildCommand(Program[0], arguments, Log.Path) { Environment = variables };
        return ChildProcess.Start(command, pid => _cluster.Network.Register(Id, pid));
    }
}
