using ClusterDb.Cluster.Running;
using ClusterDb.Replication;
using ClusterDb.Replication.Members;

namespace ClusterDb.Cluster.Notifications;

/// <summary>
/// Turns the events of one replica after another into one truthful series of notices. A replica says nothing when it ends, and
/// takes its first quorum for granted, so both are filled in here.
/// </summary>
internal sealed class Notifier
{
    private readonly Lock _gate = new();
    private readonly ReplicaOptions _options;
    private ClusterNodeInfo _self;
    private bool _replicaHasSpokenOfQuorum;
    private volatile bool _hasSeenLeader;

    public Notifier(ReplicaOptions options)
    {
        (_options, _self) = (options, new ClusterNodeInfo(options.NodeId, options.Address, options.Rank));
        Journal = new NoticeJournal(options.NodeId);
        Journal.Publish(new ClusterNotice(NoticeKind.Connect, _self));
    }

    public NoticeJournal Journal { get; }

    public QuorumGate Quorum { get; } = new();

    /// <summary>Whether this node has known a leader at any time since it started.</summary>
    public bool HasSeenLeader => _hasSeenLeader;

    public void Start(NodeSupervisor node, ClusterParams? cluster)
    {
        node.EngineClosed += OnEngineClosed;
        _ = Detached.Run(() => WaitForFirstQuorumAsync(node));
        if (cluster?.NotifyCallback is { } notify)
        {
            _ = Detached.Run(() => NoticePump.RunAsync(Journal, notify, _options.Logger));
        }

        if (cluster?.QuorumCallback is { } ask)
        {
            _ = Detached.Run(() => Quorum.RunAsync(ask, _options.Logger));
        }
    }

    /// <summary>
    /// A node that stops on request announces nothing more: the cluster has not changed, only its observer has gone.
    /// </summary>
    public void Close()
    {
        Journal.Close();
        Quorum.Close();
    }

    public void Observe(ReplicaEvent happened)
    {
        lock (_gate)
        {
            var (node, reachable) = (InfoOf(happened.Node), happened.Reachable.Select(InfoOf).ToList());
            _self = reachable.Append(node).FirstOrDefault(each => each.NodeId == _self.NodeId) ?? _self;
            switch (happened.Kind)
            {
                case ReplicaEventKind.Connected:
                    Journal.Publish(new ClusterNotice(NoticeKind.Connect, node));
                    break;
                case ReplicaEventKind.Disconnected:
                    Journal.Publish(new ClusterNotice(NoticeKind.Disconnect, node));
                    break;
                case ReplicaEventKind.LeaderChanged:
                    if (!_replicaHasSpokenOfQuorum)
                    {
                        PublishQuorum(hasQuorum: true, reachable);
                    }

                    _replicaHasSpokenOfQuorum = _hasSeenLeader = true;
                    Journal.Publish(new ClusterNotice(NoticeKind.LeaderChange, node));
                    break;
                default:
                    _replicaHasSpokenOfQuorum = true;
                    PublishQuorum(happened.Kind == ReplicaEventKind.QuorumRegained, reachable);
                    break;
            }
        }
    }

    private static ClusterNodeInfo InfoOf(Member member) => new(member.NodeId, member.Address, member.Rank);

    private void OnEngineClosed()
    {
        lock (_gate)
        {
            var connected = Journal.Picture().Where(last => last.Kind == NoticeKind.Connect);
            foreach (var peer in connected.Where(last => last.Node.NodeId != _self.NodeId))
            {
                Journal.Publish(peer with { Kind = NoticeKind.Disconnect });
            }

            if (_replicaHasSpokenOfQuorum)
            {
                PublishQuorum(hasQuorum: false, reachable: []);
            }

            _replicaHasSpokenOfQuorum = false;
        }
    }

    /// <summary>A member that restarts into a minority has lost its quorum too, and the application must have its say.</summary>
    private async Task WaitForFirstQuorumAsync(NodeSupervisor node)
    {
        while (!Journal.IsClosed
            && !Journal.Picture().Any(last => last.Kind is NoticeKind.QuorumLost or NoticeKind.QuorumRegained))
        {
            await Task.Delay(_options.CallLimit).ConfigureAwait(false);
            var status = NodeStatus.Of(node);
            lock (_gate)
            {
                if (!_replicaHasSpokenOfQuorum && status is { HasQuorum: false, Members.Count: > 0 })
                {
                    PublishQuorum(
                        hasQuorum: false, NodeStatus.Infos(status.Members.Where(each => each.Connected && each.Votes > 0)));
                }
            }
        }
    }

    private void PublishQuorum(bool hasQuorum, IReadOnlyList<ClusterNodeInfo> reachable)
    {
        if (Journal.Publish(new ClusterNotice(hasQuorum ? NoticeKind.QuorumRegained : NoticeKind.QuorumLost, _self)))
        {
            Quorum.Publish(new QuorumChange(hasQuorum, reachable));
        }
    }
}
