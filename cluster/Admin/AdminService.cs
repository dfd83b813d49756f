using ClusterDb.Cluster.Notifications;
using ClusterDb.Cluster.Running;
using ClusterDb.Cluster.Serving;
using ClusterDb.Replication;
using ClusterDb.Replication.Identity;
using ClusterDb.Replication.Members;

namespace ClusterDb.Cluster.Admin;

/// <summary>Serves administrative calls through whichever engine is running.</summary>
internal sealed class AdminService : IAdminService
{
    private readonly NodeSupervisor _node;
    private readonly NoticeJournal _notices;
    private readonly ReplicaChecks _checks;

    public AdminService(NodeSupervisor node, MethodTable peers, NoticeJournal notices)
    {
        (_node, _notices, _checks) = (node, notices, new ReplicaChecks(node));
        peers.Add<CheckRequest, CheckReply>(PeerCalls.CheckReplica, _checks.PollAsync);
    }

    public async ValueTask<StatusReply> GetLatestStatusAsync(CancellationToken cancellationToken)
    {
        var engine = _node.Serving;
        await engine.Data.GetVersionAsync(new VersionRequest(ReadPoint.Latest), cancellationToken).ConfigureAwait(false);
        var status = NodeStatus.Of(_node);
        return status.Members.Count > 0 && _node.Engine == engine
            ? new StatusReply(status)
            : throw new ClusterDbException(ErrorCode.Unavailable, $"Node {_node.NodeId} is stopping.");
    }

    public async ValueTask<MemberReply> ChangeMemberAsync(MemberRequest request, CancellationToken cancellationToken)
    {
        var kind = request.Remove ? MemberChangeKind.Remove : MemberChangeKind.Update;
        try
        {
            var change = new MemberChange(kind, request.NodeId, request.Address, request.QRank);
            return new MemberReply(
                await _node.Serving.Replica.ChangeMembersAsync(change).WaitAsync(cancellationToken).ConfigureAwait(false));
        }
        catch (ReplicationException error)
        {
            throw DataService.Translate(error, ErrorCode.OutcomeUnknown);
        }
        catch (ClusterDbException error)
            when (error.InnerException is NodeRemovedException && request.Remove && request.NodeId == _node.NodeId)
        {
            // The node that has removed itself can ask nobody, and need not.
            return new MemberReply(IsComplete: true);
        }
    }

    public async ValueTask<CheckReply> CheckReplicaAsync(CheckRequest request, CancellationToken cancellationToken)
    {
        if (request.NodeId == _node.NodeId)
        {
            return await _checks.PollAsync(request, cancellationToken).ConfigureAwait(false);
        }

        try
        {
            return await _node.CallPeerAsync<CheckRequest, CheckReply>(
                request.NodeId, PeerCalls.CheckReplica, request, request.Wait * 3, cancellationToken).ConfigureAwait(false);
        }
        catch (TransportException error)
        {
            // A node that is itself cut off is no judge of who can be reached.
            return NodeStatus.Of(_node) is { HasQuorum: false } own
                ? throw new ClusterDbException(ErrorCode.Unavailable, own.Problem ?? error.Message, error)
                : new CheckReply(CheckState.Unreachable, error.Message);
        }
    }

    public ValueTask<BackupPage> ReadBackupAsync(BackupRequest request, CancellationToken cancellationToken) =>
        _node.Serving.Data.ReadAsync(
            ReadPoint.At(request.Version), engine => new BackupSource(engine, request).Read(), cancellationToken);

    public async ValueTask<NoticePage> ReadNoticesAsync(NoticeRequest request, CancellationToken cancellationToken)
    {
        // A picture is made of old notices, and ranks may have changed since.
        var page = await _notices.ReadAsync(request, cancellationToken).ConfigureAwait(false);
        var members = NodeStatus.Infos(page.IsPicture ? NodeStatus.Of(_node).Members : []).ToDictionary(member => member.NodeId);
        var notices = page.Notices.Select(each => each with { Node = members.GetValueOrDefault(each.Node.NodeId, each.Node) });
        return page with { Notices = [.. notices] };
    }
}
