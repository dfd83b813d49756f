using ClusterDb.Chaos.Clusters;
using ClusterDb.Chaos.Network;

namespace ClusterDb.Chaos.Faults;

/// <summary>Each fault changes one property of its links and heals only that, so faults of different kinds may overlap.</summary>
internal static class NetworkFaults
{
    public static ActiveFault Partition(this FaultSet faults, params ChaosNode[] side) =>
        faults.Cut("partition", Way.Between(side, faults.Cluster.Except(side)));

    public static ActiveFault Cut(this FaultSet faults, string kind, Way[] ways, Healing healing = Healing.Resume) =>
        faults.Change(kind, ways, (link, on) => link with { Cut = on }, resetsBeforeHealing: healing == Healing.Reset);

    public static ActiveFault Delay(this FaultSet faults, Way[] ways, TimeSpan delay) => faults.Change(
        "delay",
        ways,
        (link, on) => link with { Delay = on ? delay : default, Jitter = on ? delay : default },
        $"{delay.TotalMilliseconds:0} ms to twice that on ");

    public static ActiveFault LimitBandwidth(this FaultSet faults, Way[] ways, int bytesPerSecond) => faults.Change(
        "slow link",
        ways,
        (link, on) => link with { BytesPerSecond = on ? bytesPerSecond : null },
        $"{bytesPerSecond >> 10} KiB/s on ");

    /// <summary>The requests that travel these ways arrive, and their replies vanish.</summary>
    public static ActiveFault DropReplies(this FaultSet faults, Way[] ways) =>
        faults.Change("lost replies", ways, (link, on) => link with { DropsReplies = on });

    /// <summary>The links go down, with a reset, and come up again, over and over.</summary>
    public static ActiveFault Flap(this FaultSet faults, Way[] ways, TimeSpan period)
    {
        var network = faults.Cluster.Network;
        var timer = new PeriodicTimer(period);
        var flapping = FlapAsync();
        return faults.Begin(Describe("flapping link", ways, ""), () =>
        {
            timer.Dispose();
            return flapping;
        });

        async Task FlapAsync()
        {
            do
            {
                Array.ForEach(ways, way => network.Refuse(way.From, way.To));
                await timer.WaitForNextTickAsync();
                Array.ForEach(ways, way => network.Link(way.From, way.To).Change(link => link with { Refuses = false }));
            }
            while (await timer.WaitForNextTickAsync());
        }
    }

    private static ActiveFault Change(
        this FaultSet faults, string kind, Way[] ways, Func<LinkFaults, bool, LinkFaults> set, string detail = "",
        bool resetsBeforeHealing = false)
    {
        var network = faults.Cluster.Network;
        var fault = faults.Begin(Describe(kind, ways, detail), () =>
        {
            foreach (var (from, to) in resetsBeforeHealing ? ways : [])
            {
                network.Reset(from, to);
                network.Reset(to, from);
            }

            Set(on: false);
            return Task.CompletedTask;
        });
        Set(on: true);
        return fault;

        void Set(bool on) => Array.ForEach(ways, way => network.Link(way.From, way.To).Change(link => set(link, on)));
    }

    /// <summary>The timeline shows the fault on the nodes that have the most links hit.</summary>
    private static Fault Describe(string kind, Way[] ways, string detail)
    {
        var hits = ways.SelectMany(way => new[] { way.From, way.To }).Where(party => party != Party.Clients)
            .CountBy(party => party.Id).ToList();
        var nodes = hits.Where(hit => hit.Value == hits.Max(other => other.Value)).Select(hit => hit.Key).Order();
        return new Fault(FaultArea.Network, kind, [.. nodes], detail + string.Join(' ', ways));
    }
}
