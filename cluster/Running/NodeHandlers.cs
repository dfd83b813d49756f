using ClusterDb.Cluster.Admin;
using ClusterDb.Cluster.Coordination;
using ClusterDb.Cluster.History;
using ClusterDb.Cluster.Notifications;
using ClusterDb.Cluster.Serving;

namespace ClusterDb.Cluster.Running;

/// <summary>
/// Every call that a node answers. A handler looks up the running engine each time, so that connections and the embedded database
/// outlive a restart of it.
/// </summary>
internal sealed class NodeHandlers
{
    public NodeHandlers(NodeSupervisor node, Notifier notifier, Dispatcher peers)
    {
        var admin = new AdminService(node, notifier.Journal);
        DataHandlers.AddTo(Embedded, at => ServiceAt(node, notifier.Quorum, at), () => NodeStatus.Of(node));
        new HistoryService(node).AddTo(Embedded);
        new CoordinationService(node).AddTo(Embedded, peers);
        admin.AddTo(Embedded, peers);
        Clients = new Dispatcher(Embedded);
        Clients.Set(AdminMethod.ReadNotices, admin.ReadNoticesForClientAsync);
    }

    /// <summary>For the node's own <see cref="Database"/>.</summary>
    public Dispatcher Embedded { get; } = new();

    /// <summary>For callers that have other nodes to turn to.</summary>
    public Dispatcher Clients { get; }

    private static DataService ServiceAt(NodeSupervisor node, QuorumGate quorum, ReadPoint at)
    {
        var engine = node.Serving;
        if (at.IsLocal && quorum.RefusesLocalReads)
        {
            throw new ClusterDbException(
                ErrorCode.NoQuorum, $"Node {node.NodeId} has no quorum, and its quorum callback has turned local reads off.");
        }

        // A local read may be stale, but must not see the empty store of a node that is rebuilding.
        return !at.IsLocal || node.Folder.State.MemberSince is >= 0 and var since && engine.Store.AppliedIndex >= since
            ? engine.Data
            : throw new ClusterDbException(ErrorCode.Unavailable, $"Node {node.NodeId} has no copy of the data yet.");
    }
}
