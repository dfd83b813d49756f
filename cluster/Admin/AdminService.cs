using ClusterDb.Cluster.Notifications;
using ClusterDb.Cluster.Running;
using ClusterDb.Cluster.Serving;
using ClusterDb.Replication;
using ClusterDb.Replication.Identity;
using ClusterDb.Replication.Members;

namespace ClusterDb.Cluster.Admin;

/// <summary>The handlers of <see cref="AdminMethod"/>.</summary>
internal sealed class AdminService(NodeSupervisor node, NoticeJournal journal)
{
    private readonly ReplicaChecks _checks = new(node);

    public void AddTo(Dispatcher handlers, Dispatcher peers)
    {
        handlers.Set(AdminMethod.GetLatestStatus, (_, token) => GetLatestStatusAsync(token));
        handlers.Set(AdminMethod.ChangeMember, ChangeMemberAsync);
        handlers.Set(AdminMethod.CheckReplica, CheckReplicaAsync);
        handlers.Set(AdminMethod.ReadNotices, ReadNoticesAsync);
        handlers.Set(AdminMethod.ReadBackup, ReadBackupAsync);

        // Nobody, unless there is access control: the guard then puts its caller into the reply.
        handlers.Set(AdminMethod.GetCurrentUser, (_, _) => default);
        peers.Set(PeerCalls.CheckReplica, _checks.PollAsync);
    }

    /// <summary>A failed node has lost sight of everyone. Its own process hears that; a client asks another node.</summary>
    public async ValueTask<NoticePage> ReadNoticesForClientAsync(NoticeRequest request, CancellationToken cancellationToken)
    {
        var page = await ReadNoticesAsync(request, cancellationToken).ConfigureAwait(false);
        return NodeStatus.Of(node) is { Members.Count: 0 } outage
            ? throw new ClusterDbException(ErrorCode.Unavailable, outage.Problem ?? "The node is not running.")
            : page;
    }

    private async ValueTask<StatusReply> GetLatestStatusAsync(CancellationToken cancellationToken)
    {
        var engine = node.Serving;
        await engine.Data.CatchUpAsync(ReadPoint.Latest, cancellationToken).ConfigureAwait(false);
        var status = NodeStatus.Of(node);
        return status.Members.Count > 0 && node.Engine == engine
            ? new StatusReply(status)
            : throw new ClusterDbException(ErrorCode.Unavailable, $"Node {node.NodeId} is stopping.");
    }

    private async ValueTask<MemberReply> ChangeMemberAsync(MemberRequest request, CancellationToken cancellationToken)
    {
        var kind = request.Remove ? MemberChangeKind.Remove : MemberChangeKind.Update;
        try
        {
            var rank = request.QRank == MemberRequest.NoVotes ? Member.NoVotes : request.QRank;
            var change = new MemberChange(kind, request.NodeId, request.Address, rank);
            return new MemberReply(
                await node.Serving.Replica.ChangeMembersAsync(change).WaitAsync(cancellationToken).ConfigureAwait(false));
        }
        catch (ReplicationException error)
        {
            throw DataService.Translate(error, ErrorCode.OutcomeUnknown);
        }
        catch (ClusterDbException error)
            when (error.InnerException is NodeRemovedException && request.Remove && request.NodeId == node.NodeId)
        {
            // The node that has removed itself can ask nobody, and need not.
            return new MemberReply(IsComplete: true);
        }
    }

    private async ValueTask<CheckReply> CheckReplicaAsync(CheckRequest request, CancellationToken cancellationToken)
    {
        if (request.NodeId == node.NodeId)
        {
            return await _checks.PollAsync(request, cancellationToken).ConfigureAwait(false);
        }

        try
        {
            return await node.Serving.Replica.CallPeerAsync(
                request.NodeId, PeerCalls.CheckReplica, request, request.Wait * 3, cancellationToken).ConfigureAwait(false);
        }
        catch (TransportException error)
        {
            // A node that is itself cut off is no judge of who can be reached.
            return NodeStatus.Of(node) is { HasQuorum: false } own
                ? throw new ClusterDbException(ErrorCode.Unavailable, own.Problem ?? error.Message, error)
                : new CheckReply(CheckState.Unreachable, error.Message);
        }
    }

    private ValueTask<BackupPage> ReadBackupAsync(BackupRequest request, CancellationToken cancellationToken) =>
        node.Serving.Data.ReadAsync(
            ReadPoint.At(request.Version), engine => new BackupSource(engine, request).Read(), cancellationToken,
            sizeOf: page => page.Records.Length);

    private async ValueTask<NoticePage> ReadNoticesAsync(NoticeRequest request, CancellationToken cancellationToken)
    {
        // A picture is made of old notices, and ranks may have changed since.
        var page = await journal.ReadAsync(request, cancellationToken).ConfigureAwait(false);
        var members = NodeStatus.Infos(page.IsPicture ? NodeStatus.Of(node).Members : []).ToDictionary(member => member.NodeId);
        var notices = page.Notices.Select(each => each with { Node = members.GetValueOrDefault(each.Node.NodeId, each.Node) });
        return page with { Notices = [.. notices] };
    }
}
