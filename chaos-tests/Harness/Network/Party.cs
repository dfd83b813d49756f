namespace ClusterDb.Chaos.Network;

/// <summary>One end of a link: a node, to which its id converts, or the clients taken together.</summary>
internal readonly record struct Party(int Id)
{
    public static Party Clients { get; } = new(-1);

    public static implicit operator Party(int node) => new(node);

    public override string ToString() => this == Clients ? "clients" : $"node {Id}";
}
