using ClusterDb.Chaos.Clusters;
using ClusterDb.Chaos.Faults;

namespace ClusterDb.Chaos.Schedules;

/// <summary>One fault's part in a storm. It first takes what it will harm, which fails if another fault has that.</summary>
internal sealed class Turn(Storm storm, Random random, double timeScale)
{
    private object[] _claimed = [];

    public Random Random => random;

    public FaultSet Faults => storm.Run.Faults;

    public MemberChanges Changes => storm.Run.Changes;

    public OldCopies OldCopies => storm.Run.OldCopies;

    public ChaosCluster Cluster => storm.Run.Cluster;

    public Task End => storm.End;

    public ChaosNode[] Nodes { get; private set; } = [];

    public ChaosNode Node => Nodes[0];

    /// <summary>The members in a random order that starts with the leader half of the time.</summary>
    public ChaosNode[] Lineup()
    {
        var (members, leader) = (random.Shuffled(Cluster.Members), storm.Run.Leader);
        return random.OneIn(2) ? [.. members.OrderBy(node => node != leader)] : members;
    }

    /// <summary>Takes a node's process and disk.</summary>
    public bool TakeNode() => Lineup().Any(node => Take([node], [node]));

    public bool TakeAllNodes() => Cluster.Members is { Length: > 1 } members && Take(members, members);

    /// <summary>Takes one node, or at times all.</summary>
    public bool TakeSomeNodes() => (random.OneIn(3) && TakeAllNodes()) || TakeNode();

    /// <summary>Takes one property of all links, and lines up the nodes.</summary>
    public bool TakeLinks(string property, int fewestNodes = 1) =>
        Cluster.Members.Length >= fewestNodes && Take([property], Lineup());

    /// <summary>Takes a node whose data the others can give back.</summary>
    public bool TakeData(Func<ChaosNode, bool>? suits = null)
    {
        var total = Cluster.Members.Sum(node => node.Rank);
        return storm is { HarmsData: false, Changing.Count: 0 }
            && (storm.HarmsData = Lineup().Where(suits ?? (_ => true))
                .Any(node => 2 * node.Rank < total && Take([node], [node])));
    }

    /// <summary>Takes a node's place in the membership. Other faults may hit the node meanwhile.</summary>
    public bool TakePlace(IEnumerable<ChaosNode> candidates)
    {
        Nodes = storm.HarmsData ? [] : [.. candidates.Except(storm.Changing).Take(1)];
        storm.Changing.UnionWith(Nodes);
        return Nodes.Length > 0;
    }

    /// <summary>Lets a random time pass, up to the end of the storm. The longest outlasts the transport's keep-alive.</summary>
    public Task HoldAsync() => Task.WhenAny(Task.Delay(random.Seconds(0.3, 14) * timeScale), storm.End);

    public async Task HoldAsync(ActiveFault fault)
    {
        await HoldAsync();
        await fault.HealAsync();
    }

    public async Task HoldAsync(Task<ActiveFault> fault) => await HoldAsync(await fault);

    public void Release() => storm.Release(_claimed);

    private bool Take(object[] things, ChaosNode[] nodes)
    {
        var isTaken = storm.TryClaim(things);
        (_claimed, Nodes) = isTaken ? (things, nodes) : (_claimed, Nodes);
        return isTaken;
    }
}
