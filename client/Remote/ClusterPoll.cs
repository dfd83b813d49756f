namespace ClusterDb.Client.Remote;

/// <summary>A listed node in a poll. One with no status that is not silent is down, or turned the client away.</summary>
internal readonly record struct PolledNode(string Address, ClusterStatus? Status, bool IsSilent = false);

/// <summary>What the listed nodes said of themselves, and which cluster follows from that. It does no I/O.</summary>
internal sealed class ClusterPoll(PolledNode[] listed)
{
    /// <summary>Commits alone never count this far. Only the jump after a restore or a recovery passes it.</summary>
    public const long JumpedVersion = 1L << 40;

    private readonly List<Seen> _clusters =
    [
        .. listed.Where(node => node.Status is { } status && status.ClusterId != Guid.Empty)
            .GroupBy(node => node.Status!.ClusterId)
            .Select(nodes => new Seen(
                nodes.Key,
                [.. nodes.Select(node => node.Address)],
                [.. nodes.SelectMany(node => node.Status!.Members, (_, member) => member.Address)],
                nodes.Any(node => node.Status!.HasQuorum),
                nodes.Max(node => node.Status!.Version))),
    ];

    /// <summary>The cluster to use; zero if no node has one, or if it would be a guess.</summary>
    public Guid Choice => Chosen?.Id ?? Guid.Empty;

    /// <summary>The first listed node of the chosen cluster.</summary>
    public string? FirstAddress => Chosen?.Addresses[0];

    /// <summary>Whether the chosen cluster has a quorum. One without may be what a restore left behind.</summary>
    public bool Serves => Chosen is { Serves: true };

    /// <summary>Whether the chosen cluster serves, and has either most of the list or every silent node as a member.</summary>
    public bool IsConclusive => Chosen is { Serves: true } chosen
        && (IsMostOfList(chosen) || listed.All(node => !node.IsSilent || chosen.Members.Contains(node.Address)));

    /// <summary>Names the clusters, if there are several; otherwise null.</summary>
    public string? Remark => _clusters.Count < 2 ? null
        : Chosen is { } chosen ? $"The listed nodes belong to different clusters. Using {chosen}, and not {AllBut(chosen)}."
        : $"The listed nodes belong to different clusters: {AllBut(null)}. List only the nodes of the one that you mean.";

    /// <summary>Why no cluster is chosen although some answered; otherwise null.</summary>
    public ClusterDbException? Objection => Chosen is null && Remark is { } remark
        ? new(_clusters.Count(cluster => cluster.Serves) > 1 ? ErrorCode.WrongCluster : ErrorCode.NoQuorum, remark)
        : null;

    private Seen? Chosen => _clusters is [var only] ? only
        : _clusters.FindAll(cluster => cluster.Serves) is [var serving]
            && _clusters.TrueForAll(other => other == serving || Supersedes(serving, other)) ? serving
        : null;

    public bool IsSilent(string address) => listed.Any(node => node.IsSilent && node.Address == address);

    /// <summary>
    /// A cluster without a quorum may still be the real one: a member that lost its folder and founded an empty database serves
    /// too. So one that counts a serving node as its own, or cannot say, gives way only to a later restore or to a majority.
    /// </summary>
    private bool Supersedes(Seen serving, Seen idle) =>
        (idle.Members.Count > 0 && !idle.Members.Overlaps(serving.Members))
        || (serving.Version >= JumpedVersion && serving.Version > idle.Version)
        || IsMostOfList(serving);

    private bool IsMostOfList(Seen cluster) => 2 * cluster.Addresses.Count > listed.Length;

    private string AllBut(Seen? chosen) => string.Join("; ", _clusters.Where(cluster => cluster != chosen));

    private sealed record Seen(Guid Id, List<string> Addresses, HashSet<string> Members, bool Serves, long Version)
    {
        public override string ToString() =>
            $"cluster {Id} at {string.Join(", ", Addresses)} ({(Serves ? "serving" : "no quorum")}, version {Version})";
    }
}
