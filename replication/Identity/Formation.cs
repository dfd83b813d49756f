using ClusterDb.Replication.Members;
using ClusterDb.Replication.Messages;
using ClusterDb.Replication.Peers;

namespace ClusterDb.Replication.Identity;

/// <summary>
/// Finds an empty node its cluster. If any node that it knows of has one, or else one calls it as a member, it takes that one's
/// founding record. Otherwise node 0 writes that record, once it sees every listed node present, never used, and agreed on the
/// list and the backup.
/// </summary>
internal sealed class Formation(NodeFolder folder, ReplicaOptions options, Handshake handshake, Lifetime lifetime)
{
    private static readonly TimeSpan ListenPeriod = TimeSpan.FromMilliseconds(10);

    private volatile Greeting? _caller;
    private volatile string _problem = $"Node {options.NodeId} is looking for its cluster.";
    private volatile string? _trouble;
    private volatile Greeting? _unprovenCaller;

    /// <summary>What the node is waiting for.</summary>
    public string Problem => _trouble is { } trouble ? $"{_problem} {trouble}" : _problem;

    /// <summary>Every other address at which this node's cluster may be found.</summary>
    public IReadOnlyList<string> Contacts =>
    [
        .. options.Seeds
            .Concat(options.Founders.Where((_, nodeId) => nodeId != options.NodeId).Select(founder => founder.Address))
            .Concat(folder.State.Known?.Members.Where(member => member.NodeId != options.NodeId).Select(member => member.Address)
                ?? [])
            .Where(address => address.Length > 0)
            .Distinct(),
    ];

    /// <summary>Notes a node that takes this one for a member of its cluster.</summary>
    public void Hear(Greeting caller) => _caller ??= caller;

    /// <summary>Notes such a node that cannot prove a token. Its word is enough not to found, but not to join it.</summary>
    public void HearUnproven(Greeting caller) => _unprovenCaller = caller;

    /// <summary>Looks once, and says whether the node now has a cluster.</summary>
    /// <param name="isFirst">Only a node that has just started gives up over a disagreement: it is the likelier to be
    /// wrong.</param>
    /// <param name="token">Ends the attempt.</param>
    /// <exception cref="NodeRefusedException">This node's list disagrees with another's.</exception>
    public async Task<bool> TryAsync(bool isFirst, CancellationToken token)
    {
        var greetings = await GreetAllAsync(token).ConfigureAwait(false);
        var clusters = greetings.Values.Where(peer => peer.Founding is not null).DistinctBy(peer => peer.ClusterId).ToList();
        if (clusters.Count > 1)
        {
            _problem = $"Node {options.NodeId} cannot tell which cluster to join: "
                + $"its listed nodes belong to {clusters.Count} different ones.";
            return false;
        }

        if ((clusters.FirstOrDefault() ?? await FindCallerAsync(token).ConfigureAwait(false)) is { } found)
        {
            return await AdoptAsync(found.ClusterId, found.Founding!).ConfigureAwait(false);
        }

        var own = handshake.Own;
        if (!own.MayFound || options.Founders.Count == 0)
        {
            _problem = $"No quorum: node {options.NodeId} is empty, and finds no cluster to join"
                + (Contacts.Count > 0 ? $" at {string.Join(", ", Contacts)}." : ".")
                + (options.MayFound ? "" : " It founds none, because 'mayFound' is false.");
            return false;
        }

        if (_unprovenCaller is { } caller && own.RestoredFrom.Length == 0 && options.Founders.Count == 1)
        {
            _problem = $"No quorum: node {options.NodeId} is empty, and founds no cluster, because node {caller.NodeId} of "
                + $"release 0.1.0 takes it for a member. If that is so, start it with --join {caller.Address}. If not, "
                + "stop that node, and start this one again.";
            return false;
        }

        var listed = options.Founders.Select(
            (founder, nodeId) => nodeId == options.NodeId ? own : greetings.GetValueOrDefault(founder.Address)).ToList();
        if (listed.Select(
            (peer, nodeId) => Disagreement(own, peer, nodeId)).FirstOrDefault(text => text is not null) is { } disagreement)
        {
            _problem = isFirst ? throw new NodeRefusedException(disagreement) : disagreement;
            return false;
        }

        var missing = Enumerable.Range(0, listed.Count).Where(nodeId => listed[nodeId] is not { MayFound: true }).ToList();
        if (missing.Count > 0 || options.NodeId != 0)
        {
            _problem = "No quorum: a new cluster forms only when every listed node is present and unused. Waiting for "
                + $"{NodeNames.List(missing.DefaultIfEmpty(0))}.";
            return false;
        }

        var founders = options.Founders.Select(
            (each, id) => new Member(id, each.Address, each.Rank, listed[id]!.Incarnation, Seats: each.Rank));
        return await AdoptAsync(Guid.NewGuid(), new Membership(0, [.. founders])).ConfigureAwait(false);
    }

    private static string Holding(Greeting node) => node.RestoredFrom.Length > 0 ? $"holds {node.RestoredFrom}" : "is empty";

    private string? Disagreement(Greeting own, Greeting? peer, int nodeId) =>
        peer is not { MayFound: true, Founders.Length: > 0 } ? null
        : !peer.Founders.Equals(own.Founders, StringComparison.OrdinalIgnoreCase)
            ? $"The founding nodes disagree about 'nodes': node {own.NodeId} has {own.Founders}, "
                + $"and node {peer.NodeId} has {peer.Founders}."
        : peer.RestoredFrom != own.RestoredFrom
            ? "A new cluster forms only from nodes that are all empty, or all restored from the same backup at the same "
                + $"version. But node {own.NodeId} {Holding(own)}, and node {peer.NodeId} {Holding(peer)}."
        : peer.NodeId != nodeId
            ? $"The node at {options.Founders[nodeId].Address} has 'nodeId' {peer.NodeId}, but its place in 'nodes' is {nodeId}."
        : null;

    /// <summary>A founder's list need not name the nodes that joined later. One that lists only itself listens first.</summary>
    private async Task<Greeting?> FindCallerAsync(CancellationToken token)
    {
        if (options.Seeds.Count > 0 || folder.State.RestoredFrom.Length > 0)
        {
            // The operator has said which data this node is to have.
            return null;
        }

        var listening = new ListeningTime(options, options.Transport.ConnectTimeout);
        while (options.Founders.Count == 1 && _caller is null && !listening.IsOver && handshake.Own.MayFound)
        {
            await Task.Delay(ListenPeriod, token).ConfigureAwait(false);
        }

        return _caller;
    }

    private async Task<bool> AdoptAsync(Guid clusterId, Membership founding)
    {
        await lifetime.OnDiskAsync(() => folder.Adopt(clusterId, founding)).ConfigureAwait(false);
        options.Logger.Formed(options.NodeId, clusterId);
        return true;
    }

    private async Task<Dictionary<string, Greeting>> GreetAllAsync(CancellationToken token)
    {
        var answers = await Task.WhenAll(Contacts.Select(async address =>
        {
            try
            {
                var session = await handshake.GreetAsync(address, token).ConfigureAwait(false);
                session.Connection.Dispose();
                return (address, Peer: (Greeting?)session.Peer, Trouble: (string?)null);
            }
            catch (TransportException error)
            {
                var isRefused = error.Failure is TransportFailure.Tls or TransportFailure.Refused;
                return (address, Peer: null, Trouble: isRefused ? error.Message : null);
            }
        })).ConfigureAwait(false);
        _trouble = answers.Select(answer => answer.Trouble).FirstOrDefault(trouble => trouble is not null);
        return answers.Where(answer => answer.Peer is not null).ToDictionary(answer => answer.address, answer => answer.Peer!);
    }
}
