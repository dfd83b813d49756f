using ClusterDb.Replication.Identity;
using ClusterDb.Replication.Members;
using ClusterDb.Replication.Messages;
using ClusterDb.Replication.Peers;
using ClusterDb.Replication.Waiting;

namespace ClusterDb.Replication.Raft;

/// <summary>
/// Decides when this node stands for election. DotNext's timer is short and cannot be hurried, so it fires often, and its
/// pre-vote is refused right here until the leader has been silent for the whole election timeout or is known to be gone.
/// That gives a quick failover after a crash without elections after a hiccup.
/// </summary>
internal sealed class Campaign(ReplicaContext node, ClusterView view, Func<Membership?> seated, Action onVoting)
{
    private readonly Lock _gate = new();
    private readonly HashSet<Seat> _served = [];
    private (PeerMethod Method, VoteRequest Request, Ballot Ballot)? _current;
    private TimeSpan _notBefore = Clock.LongAgo;
    private TimeSpan _madeWayAt = Clock.LongAgo;
    private ListeningTime? _listening;
    private int _candidacies;

    private TimeSpan Deference => node.Options.ElectionTimeout * 2;

    /// <summary>
    /// Called before a used folder starts. A node that needs nobody's vote would lead before a peer could tell it that the folder
    /// is an old copy. The limit is short, because clients that wait for a leader are unheard callers too.
    /// </summary>
    public void ListenFirst()
    {
        if (node.Log.Membership.IsQuorum(member => member.Incarnation == node.Incarnation))
        {
            var transport = node.Options.Transport;
            _listening = new ListeningTime(node.Options, new[] { transport.ConnectInterval * 5, transport.ConnectTimeout }.Min());
        }
    }

    /// <summary>Leaves the next election to the others. If none of them can win it, this node stands after all.</summary>
    public void StandBack()
    {
        lock (_gate)
        {
            _notBefore = Clock.Now + Deference;
        }
    }

    /// <summary>
    /// Gives a node that was just granted a pre-vote time to use it. Only now and then, or one that can never win could keep
    /// this node from standing for ever.
    /// </summary>
    public void MakeWay()
    {
        lock (_gate)
        {
            if (Clock.Since(_madeWayAt) > Deference)
            {
                _madeWayAt = Clock.Now;
                WaitUpTo(node.Options.ElectionTimeout / 4);
            }
        }
    }

    /// <summary>DotNext asks each seat once per round, so a seat that asks again starts the next round.</summary>
    public Task<VoteReply> AskAsync(Seat seat, int nodeId, PeerMethod method, VoteRequest request)
    {
        lock (_gate)
        {
            if (_current is not { } current || current.Method != method || current.Request != request || _served.Contains(seat))
            {
                _served.Clear();
                _candidacies = view.LeaderId is null ? _candidacies : 0;
                if (method == PeerMethod.Vote)
                {
                    onVoting();

                    // Where votes are slow, rivals must spread out further than DotNext's timer does, or they split every time.
                    WaitUpTo(node.Options.ElectionTimeout / 16 * (1 << Math.Min(_candidacies++, 6)));
                }

                var membership = node.Log.Membership;
                var mayStand = ReferenceEquals(membership, seated()) && (method == PeerMethod.Vote || WantsToStand());
                _current = current = (method, request,
                    new Ballot(membership, request.Term, mayStand ? voter => AskAsync(voter, method, request) : null));
            }

            _served.Add(seat);
            return current.Ballot.AnswerOf(nodeId);
        }
    }

    private void WaitUpTo(TimeSpan most) =>
        _notBefore = new TimeSpan(Math.Max(_notBefore.Ticks, (Clock.Now + (most * Random.Shared.NextDouble())).Ticks));

    private bool WantsToStand()
    {
        var isReluctant = node.Disk.IsLow || node.IsShutOut || node.Self is { Rank: 0 };
        return view.LeaderId is null
            && Clock.Now >= _notBefore
            && _listening is not { IsOver: false }
            && node.Log.StalledFor < node.Options.ElectionTimeout
            && (!isReluctant || view.LeaderlessFor > Deference || node.Log.Membership.Members.Count == 1);
    }

    private async Task<VoteReply> AskAsync(Member voter, PeerMethod method, VoteRequest request)
    {
        // Another incarnation at the voter's address has forgotten what the voter promised. It is not even asked.
        var session = node.Links.Find(voter.NodeId)?.Session;
        return voter.Incarnation == session?.Peer.Incarnation
            ? await session.CallAsync(method, request, VoteReply.Format, node.Options.ElectionTimeout).ConfigureAwait(false)
            : new VoteReply(request.Term, Granted: voter.Incarnation == node.Incarnation);
    }
}
