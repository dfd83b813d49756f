using System.Collections.Concurrent;
using ClusterDb.Chaos.Clusters;

namespace ClusterDb.Chaos.Faults;

/// <summary>A fault that lasts until it is healed. Healing it again does nothing more.</summary>
internal sealed class ActiveFault(Func<Task> heal)
{
    private readonly Lazy<Task> _healed = new(() => Task.Run(heal));

    public Task HealAsync() => _healed.Value;
}

/// <summary>The faults of one run, as its history shows them. The faults themselves are extension methods, by area.</summary>
internal sealed class FaultSet(ChaosCluster cluster)
{
    private readonly ConcurrentQueue<ActiveFault> _unhealed = new();
    private readonly ConcurrentDictionary<string, int> _counts = new();

    public ChaosCluster Cluster => cluster;

    /// <summary>How often each kind was injected.</summary>
    public IReadOnlyDictionary<string, int> Counts => _counts;

    /// <summary>Records the start of a fault, which the caller then injects.</summary>
    public ActiveFault Begin(FaultArea area, string kind, IEnumerable<ChaosNode> nodes, Action heal, string? detail = null) =>
        Begin(new Fault(area, kind, [.. nodes.Select(node => node.Id)], detail), () => Task.Run(heal));

    /// <inheritdoc cref="Begin(FaultArea, string, IEnumerable{ChaosNode}, Action, string?)"/>
    public ActiveFault Begin(Fault fault, Func<Task> heal)
    {
        var id = cluster.History.StartFault(fault);
        var active = new ActiveFault(async () =>
        {
            await heal();
            cluster.History.EndFault(id);
        });
        _counts.AddOrUpdate(fault.Kind, 1, (_, count) => count + 1);
        _unhealed.Enqueue(active);
        return active;
    }

    /// <summary>All at once, since the end of one fault may be waiting for the end of another.</summary>
    public Task HealAllAsync()
    {
        List<Task> healing = [];
        while (_unhealed.TryDequeue(out var fault))
        {
            healing.Add(fault.HealAsync());
        }

        return Task.WhenAll(healing);
    }
}
