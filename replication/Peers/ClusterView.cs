using ClusterDb.Replication.Members;
using ClusterDb.Replication.Waiting;

namespace ClusterDb.Replication.Peers;

/// <summary>
/// Who this node can reach and who it takes for the leader, and the events that announce changes of either. It steers
/// routing, elections and error messages; no safety depends on it.
/// </summary>
internal sealed class ClusterView(ReplicaContext node)
{
    private const string RewoundAdvice = "Only a quorum without the old copy can admit it. If there can be none, put back that "
        + "node's newest folder, or run 'clusterdb recover' on the most complete one.";

    private readonly Lock _gate = new();
    private readonly Dictionary<int, (Member Member, PeerSession Session)> _connected = [];
    private TaskCompletionSource _leaderFound = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile bool _hasQuorum;
    private volatile int _leaderId = -1;
    private int _announcedLeaderId = -1;
    private long _loggedTerm = -1;
    private bool _quorumWasLost;
    private long _leaderTerm;
    private TimeSpan _leaderHeardAt = Clock.Now;

    /// <summary>The node that leads, as long as it is being heard.</summary>
    public int? LeaderId => _leaderId is >= 0 and var id ? id : null;

    public bool HasQuorum => _hasQuorum;

    /// <summary>Whether it has led or been led since it started. A leader speaks only to members.</summary>
    public bool HasHadLeader => Volatile.Read(ref _announcedLeaderId) >= 0;

    public TimeSpan LeaderlessFor
    {
        get
        {
            lock (_gate)
            {
                return _leaderId < 0 ? Clock.Since(_leaderHeardAt) : TimeSpan.Zero;
            }
        }
    }

    /// <summary>Completes when there is a leader.</summary>
    public Task LeaderFound
    {
        get
        {
            lock (_gate)
            {
                return _leaderFound.Task;
            }
        }
    }

    public void NoteLeader(int nodeId, long term)
    {
        lock (_gate)
        {
            if (term < _leaderTerm)
            {
                return;
            }

            var isNews = _leaderId != nodeId || _leaderTerm != term;
            (_leaderTerm, _leaderHeardAt) = (term, Clock.Now);
            if (isNews)
            {
                _leaderId = nodeId;
                node.Options.Metrics?.NoteLeader(term);
                Refresh();
                _leaderFound.TrySetResult();
            }
        }
    }

    public void NoteResigned(long term)
    {
        lock (_gate)
        {
            if (term == _leaderTerm)
            {
                // Its last heartbeats may still be on their way through this node. Only a later term has a leader now.
                _leaderTerm = term + 1;
                ForgetLeader();
                Refresh();
            }
        }
    }

    /// <summary>Called on each tick, and at once when a link opens or closes.</summary>
    public void Refresh()
    {
        lock (_gate)
        {
            if (node.Lifetime.Token.IsCancellationRequested)
            {
                return;
            }

            var membership = node.Log.Membership;
            RefreshConnections(membership);
            if (_leaderId != node.NodeId && Clock.Since(_leaderHeardAt) > node.Options.ElectionTimeout)
            {
                ForgetLeader();
            }

            RefreshQuorum(membership);
            RefreshLeader(membership);
        }
    }

    /// <summary>The failure of a call that needs the quorum. It blames full disks if room would bring that back.</summary>
    public ReplicationException LostQuorum()
    {
        var membership = node.Log.Membership;
        return !membership.IsQuorum(node.Links.Counts)
            && membership.IsQuorum(member => node.Links.Counts(member) || IsFull(member))
            ? new(ReplicationFailure.DiskFull,
                $"{FullDisks.Describe(membership.Members.Where(node.IsDiskLow).Select(member => member.NodeId))} "
                + "The cluster has no quorum until there is room, and then goes on by itself.")
            : new(ReplicationFailure.NoQuorum, DescribeLostQuorum());
    }

    public string DescribeLostQuorum()
    {
        var membership = node.Log.Membership;
        var away = membership.Members.Where(member => member.Seats > 0 && !node.Links.Counts(member)).ToList();
        var present = membership.TotalSeats - away.Sum(member => member.Seats);
        return $"No quorum: node {node.NodeId} can count on {present} of {membership.TotalSeats} ranks, and needs "
            + $"{(membership.TotalSeats / 2) + 1}."
            + (away.Count == 0 ? "" : $" Missing: {string.Join(", ", away.Select(DescribeMissing))}.")
            + (away.Any(IsRewound) ? $" {RewoundAdvice}" : "");
    }

    private string DescribeMissing(Member member) =>
        $"node {member.NodeId} at {member.Address}"
        + (IsRewound(member) ? " (its data folder is an old copy, and it is not yet admitted again)"
            : node.IsReplaced(member) ? " (it lost its data and is not yet admitted again)"
            : IsFull(member) ? " (its disk is full)"
            : "");

    private bool IsFull(Member member) => node.Links.Find(member.NodeId) is { IsDiskFull: true };

    private bool IsRewound(Member member) => node.IsReplaced(member) && (member.NodeId == node.NodeId
        ? node.Folder.State.IsRewound
        : node.Links.Find(member.NodeId)?.Session?.Peer.Details is { IsRewound: true });

    private void RefreshConnections(Membership membership)
    {
        foreach (var (nodeId, (member, session)) in _connected)
        {
            if (node.Links.Find(nodeId)?.Session != session)
            {
                _connected.Remove(nodeId);
                if (nodeId == _leaderId)
                {
                    // A closed socket says more than silence: there is no need to wait out the election timeout.
                    ForgetLeader();
                }

                node.Options.Logger.Disconnected(nodeId, member.Address);
                Announce(ReplicaEventKind.Disconnected, membership.Find(nodeId) ?? member);
            }
        }

        foreach (var link in node.Links.All)
        {
            if (!_connected.ContainsKey(link.NodeId) && link.Session is { } session && membership.Find(link.NodeId) is { } member)
            {
                _connected.Add(link.NodeId, (member, session));
                node.Options.Logger.Connected(link.NodeId, link.Address);
                Announce(ReplicaEventKind.Connected, member);
            }
        }
    }

    private void RefreshQuorum(Membership membership)
    {
        var hasQuorum = (_leaderId >= 0 && _leaderId != node.NodeId) || membership.IsQuorum(node.Links.Counts);
        if (hasQuorum == _hasQuorum)
        {
            return;
        }

        _hasQuorum = hasQuorum;
        var self = membership.Find(node.NodeId)
            ?? new Member(node.NodeId, node.Options.Address, node.Options.Rank, node.Incarnation, 0);
        if (!hasQuorum)
        {
            _quorumWasLost = true;
            node.Options.Logger.QuorumLost(DescribeLostQuorum());
            Announce(ReplicaEventKind.QuorumLost, self);
        }
        else if (_quorumWasLost)
        {
            node.Options.Logger.QuorumRegained();
            Announce(ReplicaEventKind.QuorumRegained, self);
        }
    }

    /// <summary>The log has every election. Observers hear only of another node.</summary>
    private void RefreshLeader(Membership membership)
    {
        var isAnother = _leaderId != _announcedLeaderId;
        if (_leaderId >= 0 && (isAnother || _leaderTerm != _loggedTerm) && membership.Find(_leaderId) is { } leader)
        {
            (_announcedLeaderId, _loggedTerm) = (_leaderId, _leaderTerm);
            node.Options.Logger.LeaderChanged(leader.NodeId, _leaderTerm);
            if (isAnother)
            {
                Announce(ReplicaEventKind.LeaderChanged, leader);
            }
        }
    }

    private void ForgetLeader()
    {
        if (_leaderId >= 0)
        {
            (_leaderId, _leaderHeardAt) = (-1, Clock.Now);
            _leaderFound = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        }
    }

    private void Announce(ReplicaEventKind kind, Member member) => node.Options.Observer?.Invoke(
        new ReplicaEvent(
            kind, member, [.. node.Log.Membership.Members.Where(each => each.Seats > 0 && node.Links.Counts(each))]));
}
