using ClusterDb.Chaos.Clusters;
using ClusterDb.Chaos.Network;

namespace ClusterDb.Chaos.Faults;

/// <summary>One direction between two parties.</summary>
internal readonly record struct Way(Party From, Party To)
{
    public static Way[] Out(Party from, params IEnumerable<ChaosNode> to) => [.. to.Select(node => new Way(from, node))];

    public static Way[] In(Party to, params IEnumerable<ChaosNode> from) => [.. from.Select(node => new Way(node, to))];

    public static Way[] Both(Party one, params ChaosNode[] others) => [.. Out(one, others), .. In(one, others)];

    public static Way[] Between(IEnumerable<ChaosNode> side, ChaosNode[] otherSide) =>
        [.. side.SelectMany(node => Both(node, otherSide))];

    public override string ToString() => $"{Name(From)}→{Name(To)}";

    private static string Name(Party party) => party == Party.Clients ? "clients" : $"{party.Id}";
}
