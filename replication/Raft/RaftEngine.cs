using System.Diagnostics.CodeAnalysis;
using ClusterDb.Replication.Leading;
using ClusterDb.Replication.Log;
using ClusterDb.Replication.Members;
using ClusterDb.Replication.Messages;
using ClusterDb.Replication.Peers;
using DotNext.Net.Cluster;
using DotNext.Net.Cluster.Consensus.Raft;

namespace ClusterDb.Replication.Raft;

/// <summary>DotNext's Raft, which runs elections, log matching and commitment, over our seats and our log.</summary>
internal sealed class RaftEngine : RaftCluster<Seat>
{
    private static readonly CancellationToken Cancelled = new(canceled: true);

    private readonly ReplicaContext _node;
    private readonly ClusterView _view;
    private readonly PersistentState _state;
    private readonly SemaphoreSlim _voting = new(1);
    private volatile Membership? _seated;
    private volatile Leadership? _leadership;

    [SetsRequiredMembers]
    public RaftEngine(ReplicaContext node, ClusterView view)
        : this(node, view, new DotNextTimer(node.Options.ElectionTimeout))
    {
    }

    [SetsRequiredMembers]
    private RaftEngine(ReplicaContext node, ClusterView view, DotNextTimer timer)
        : base(timer)
    {
        (_node, _view) = (node, view);
        AuditTrail = _state = PersistentState.Create(node);
        Campaign = new Campaign(node, view, () => _seated, onVoting: () => timer.SetForFollowing(this));
        _state.CandidacyStarted += () => timer.SetForCandidacy(this);

        // DotNext would take an exception from either as the end of its commit loop or its leadership, and tell nobody.
        Action onCommitted = () => _leadership?.OnCommitted();
        _state.Committed += () => node.Lifetime.Guard(onCommitted);
        LeaderChanged += (_, leader) => node.Lifetime.Guard(() => OnLeaderChanged(leader));
    }

    public Campaign Campaign { get; }

    /// <summary>Set while this node leads.</summary>
    public Leadership? Leadership => _leadership;

    /// <summary>
    /// Brings seats and links in line with the newest membership in the log. The first call must come after the start: a
    /// DotNext that starts with one member leads in its stored term without an election, and could write a second, different
    /// entry for an index and term that a joining node already has.
    /// </summary>
    public async ValueTask FollowMembershipAsync()
    {
        if (ReferenceEquals(_seated, _node.Log.Membership))
        {
            return;
        }

        var scope = await ChangeConfigurationAsync(LifecycleToken).ConfigureAwait(false);
        await using (scope.ConfigureAwait(false))
        {
            var membership = _node.Log.Membership;
            var seats = membership.Members
                .SelectMany(member => Enumerable.Range(0, member.Seats)
                    .Select(number =>
                        new Seat(this, member.NodeId, member.Incarnation, number, member.Incarnation == _node.Incarnation)))
                .ToDictionary(seat => seat.Id);
            foreach (var seat in scope.Members.Values.Where(seat => !seats.Remove(seat.Id)))
            {
                scope.MarkAsRemoved(seat);
            }

            seats.Values.ToList().ForEach(scope.MarkAsAdded);
            _node.Links.Follow(membership);
            _leadership?.FollowLinks();

            // Safe before the scope ends: a vote round cannot begin until it has.
            _seated = membership;
        }
    }

    /// <summary>Whether the entries matched and are now in the log, in memory. The caller syncs and commits.</summary>
    public async ValueTask<bool> MatchAsync(AppendRequest request, List<LogEntry> entries)
    {
        var result = await AppendEntriesAsync(
            default, request.Term, new RaftEntries(entries), request.PreviousIndex, request.PreviousTerm, commitIndex: 0,
                stateVersion: 0, default)
            .ConfigureAwait(false);
        return result.Value.Result is HeartbeatResult.Replicated or HeartbeatResult.ReplicatedWithLeaderTerm;
    }

    /// <summary>Runs <paramref name="install"/> with appends and votes held off, unless the sender's term has passed.</summary>
    public async Task InstallAsync(long senderTerm, LogBase snapshot, Action install)
    {
        await InstallSnapshotAsync(
            default, senderTerm, new RaftEntry(snapshot.Term, Install: install), snapshot.Index, stateVersion: 0, default)
            .ConfigureAwait(false);
        await FollowMembershipAsync().ConfigureAwait(false);
    }

    /// <summary>Adopts a higher term and steps down, by way of a heartbeat that cannot match.</summary>
    public async Task ObserveTermAsync(long term)
    {
        if (term > _node.Vote.Term)
        {
            await MatchAsync(new AppendRequest(term, long.MaxValue, 0, 0, []), []).ConfigureAwait(false);
        }
    }

    /// <summary>
    /// Terms play no part here. DotNext ignores the term in a pre-vote's reply, so a candidate refused for a low term would
    /// never learn better; the real vote tells it.
    /// </summary>
    public async ValueTask<VoteReply> AnswerPreVoteAsync(VoteRequest request)
    {
        var granted = _view.LeaderId is null
            && (await PreVoteAsync(StandIn(), long.MaxValue, request.LastIndex, request.LastTerm, stateVersion: 0, default)
                .ConfigureAwait(false))
                .Value == PreVoteResult.Accepted;
        if (granted)
        {
            Campaign.MakeWay();
        }

        return new VoteReply(_node.Vote.Term, granted);
    }

    public async ValueTask<VoteReply> AnswerVoteAsync(Guid candidate, VoteRequest request)
    {
        await _voting.WaitAsync(LifecycleToken).ConfigureAwait(false);
        try
        {
            _state.Candidate = candidate;
            var result = await VoteAsync(StandIn(), request.Term, request.LastIndex, request.LastTerm, stateVersion: 0, default)
                .ConfigureAwait(false);
            return new VoteReply(result.Term, result.Value);
        }
        finally
        {
            _voting.Release();
        }
    }

    /// <summary>
    /// Asks for a commit round without waiting for it: the cancelled token drops the wait, not the round. If the leadership has
    /// just ended, the exception is looked at, so that the application is not told of an unobserved one.
    /// </summary>
    public void RequestRound() => _ = ForceReplicationAsync(Cancelled).AsTask().Exception;

    public async Task ResignAsync() => await ResignAsync(LifecycleToken).ConfigureAwait(false);

    /// <summary>DotNext parks itself in silence when a transition throws; only its token then tells of it.</summary>
    public void ThrowIfBroken() => _ = ConsensusToken;

    private ClusterMemberId StandIn() => Members.FirstOrDefault()?.Id ?? default;

    private void OnLeaderChanged(Seat? leader)
    {
        if (leader is not { IsRemote: false })
        {
            return;
        }

        var leadership = _leadership = new Leadership(_node, _view, this);
        leadership.Start();
        ConsensusToken.Register(() =>
        {
            _leadership = null;
            leadership.Dispose();
        });
    }
}
