using ClusterDb.Replication.Members;
using ClusterDb.Replication.Messages;
using ClusterDb.Replication.Observing;
using ClusterDb.Replication.Peers;
using ClusterDb.Replication.Raft;
using ClusterDb.Replication.Waiting;

namespace ClusterDb.Replication.Leading;

/// <summary>
/// One term as leader: the commit window, a feed to each follower, read confirmations and changes of membership.
/// </summary>
/// <remarks>
/// A command passes through these stages on the leader. Several entries may be at different stages at once.
/// <list type="number">
/// <item>Queued, in <see cref="CommitWindow"/>. It is in no log, so a refusal here means that it will never commit.</item>
/// <item>Appended. The window packs the queued commands into one entry, which <see cref="Log.RaftLog"/> takes only while the
/// term is still this one. From here on a failure means "unknown", since a later leader may commit the entry.</item>
/// <item>Synced and sent, side by side. The log's thread syncs the entry while each <see cref="PeerFeed"/> sends it. A follower
/// acknowledges only what it has synced.</item>
/// <item>Counted. DotNext runs a commit round for the log as far as it then goes, and asks each <see cref="Seat"/>. A seat counts
/// only if its node has stored the whole round. The leader's own seats count at once, synced or not.</item>
/// <item>Committed. With a quorum of seats DotNext calls <see cref="PersistentState"/>, which first waits for the leader's own
/// sync, and only then raises the commit index. That lets the window close its next batch.</item>
/// <item>Applied. <see cref="Applying.ApplyLoop"/> hands the entry to the state machine and completes each caller's task with
/// its outcome.</item>
/// </list>
/// So on the leader, applied index &lt;= commit index &lt;= synced index &lt;= last index for the entries of its own term, and
/// a caller hears an outcome only when a quorum has the entry on disk. Followers learn the commit index from the next message.
/// </remarks>
internal sealed class Leadership : IDisposable
{
    private readonly Lock _gate = new();
    private readonly ReplicaContext _node;
    private readonly ClusterView _view;
    private readonly RaftEngine _engine;
    private readonly CancellationTokenSource _ended = new();
    private readonly CommitWindow _window;
    private readonly MembershipKeeper _keeper;
    private readonly Timer _sendTimer;
    private int _isSendTimerSet;
    private volatile PeerFeed[] _feeds = [];
    private volatile string? _lackOfRoom;
    private Task? _handOver;

    public Leadership(ReplicaContext node, ClusterView view, RaftEngine engine)
    {
        (_node, _view, _engine) = (node, view, engine);
        (Term, FirstIndex, Token) = (node.Vote.Term, node.Log.LastIndex, _ended.Token);
        _window = new CommitWindow(node, Term, OnAppended);
        Reads = new ReadConfirmation(node, this);
        _keeper = new MembershipKeeper(node, this, engine);
        _sendTimer = Detached.Timer(SendLingering, node.Lifetime.Fail);
    }

    public long Term { get; }

    /// <summary>The empty entry that opened the term.</summary>
    public long FirstIndex { get; }

    public CancellationToken Token { get; }

    public bool HasEnded => Token.IsCancellationRequested;

    public ReadConfirmation Reads { get; }

    /// <summary>The index after which some follower still needs the log.</summary>
    public long WantedAfter => _feeds.Select(feed => feed.WantedAfter).DefaultIfEmpty(long.MaxValue).Min();

    public void Start()
    {
        FollowLinks();
        _lackOfRoom = FindLackOfRoom();
        _node.Log.Synced += OnSynced;
        _node.ApplyLoop.Applied += _window.Advance;
        _view.NoteLeader(_node.NodeId, Term);
        _node.Lifetime.Run(_keeper.RunAsync);
        _node.Lifetime.Run(new RoundWatchdog(_node, this).RunAsync);
        SendToAll();
    }

    public Task<ReadOnlyMemory<byte>> SubmitAsync(ReadOnlyMemory<byte> command, bool freesSpace, CommitTrace? trace = null) =>
        !_view.HasQuorum ? Task.FromException<ReadOnlyMemory<byte>>(_view.LostQuorum())
        : !freesSpace && _lackOfRoom is { } lack
            ? Task.FromException<ReadOnlyMemory<byte>>(new ReplicationException(ReplicationFailure.DiskFull, lack))
        : _window.SubmitAsync(command, trace);

    public Task<long> ReadIndexAsync() =>
        _view.HasQuorum ? Reads.ReadIndexAsync() : Task.FromException<long>(_view.LostQuorum());

    public Task<long> ChangeMembersAsync(MemberChange change) => _keeper.ChangeAsync(change);

    public PeerFeed? FeedOf(int nodeId) => Array.Find(_feeds, feed => feed.Link.NodeId == nodeId);

    public Task<RoundAnswer> AnswerRoundAsync(int nodeId, Guid incarnation, long index) =>
        FeedOf(nodeId)?.AnswerRoundAsync(incarnation, index) ?? Task.FromResult(RoundAnswer.Absent);

    public void SendToAll()
    {
        foreach (var feed in _feeds)
        {
            feed.Send();
        }
    }

    /// <summary>Sees to it that what the feeds hold back goes out, even if no further entry comes.</summary>
    public void SendSoon()
    {
        if (Interlocked.Exchange(ref _isSendTimerSet, 1) == 0)
        {
            _sendTimer.Change(FollowerProgress.Linger, Timeout.InfiniteTimeSpan);
        }
    }

    /// <summary>Whether this node and the other followers that have stored an entry are a quorum.</summary>
    public bool HasQuorumWithout(PeerFeed feed, long index) => _node.Log.Membership.IsQuorum(member =>
        member.NodeId == _node.NodeId
        || (FeedOf(member.NodeId) is { } other && other != feed && other.Position.MatchIndex >= index));

    /// <summary>Opens and closes feeds to match the links.</summary>
    public void FollowLinks()
    {
        PeerFeed[] dropped;
        lock (_gate)
        {
            var old = _feeds;
            _feeds = HasEnded
                ? []
                : [.. _node.Links.All.Select(
                    link => Array.Find(old, feed => feed.Link == link) ?? new PeerFeed(_node, this, link))];
            dropped = [.. old.Except(_feeds)];
        }

        Array.ForEach(dropped, feed => feed.Dispose());
    }

    public void OnCommitted()
    {
        _window.Advance();
        SendSoon();
    }

    public void OnReply(bool roundIsDue)
    {
        Reads.Check();
        if (roundIsDue)
        {
            _engine.RequestRound();
        }
    }

    public void OnHigherTerm(long term) => _node.Lifetime.Run(() => _engine.ObserveTermAsync(term));

    public void Tick()
    {
        Array.ForEach(_feeds, feed => feed.Tick());
        Reads.Check();
        _window.ExpireOverdue();
        if (FindReasonToLeave() is { } reason)
        {
            _ = HandOverAsync(reason);
        }
        else
        {
            _lackOfRoom = FindLackOfRoom();
        }
    }

    /// <summary>Lets what is logged commit, so that no caller is left in doubt, and then resigns.</summary>
    public Task HandOverAsync(string reason)
    {
        lock (_gate)
        {
            return _handOver ??= Detached.Run(async () =>
            {
                _node.Options.Logger.HandingOver(reason);
                _window.Close($"Node {_node.NodeId} is giving up the leadership.");
                var deadline = Clock.Now + _node.Options.ElectionTimeout;
                while (!HasEnded && !IsDrained() && !IsStalled() && Clock.Now < deadline)
                {
                    await Task.Delay(1, CancellationToken.None).ConfigureAwait(false);
                }

                _engine.Campaign.StandBack();
                await _engine.ResignAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            });
        }
    }

    public void Dispose()
    {
        _ = _ended.CancelAsync();
        _node.Log.Synced -= OnSynced;
        _node.ApplyLoop.Applied -= _window.Advance;
        _view.NoteResigned(Term);
        FollowLinks();
        _window.Dispose();
        _sendTimer.Dispose();
        Reads.Check();
        foreach (var session in _node.Links.All.Select(link => link.Session).OfType<PeerSession>())
        {
            // Spares the followers the election timeout. If it is lost, they wait that out.
            _ = session.Connection.CallAsync((ushort)PeerMethod.Resigned, new Number(Term), _node.Options.ElectionTimeout)
                .AsTask().ContinueWith(call => call.Exception, TaskScheduler.Default);
        }
    }

    private void OnAppended()
    {
        SendToAll();
        _engine.RequestRound();
    }

    private void SendLingering()
    {
        Interlocked.Exchange(ref _isSendTimerSet, 0);
        SendToAll();
    }

    private void OnSynced()
    {
        if (!_node.Options.EarlySend)
        {
            SendToAll();
        }
    }

    private bool IsStalled() => _node.Log.StalledFor > _node.Options.StallLimit;

    private bool IsDrained() =>
        _node.ApplyLoop.AppliedIndex == _node.Log.LastIndex
            && Successors().All(feed => feed.Position.MatchIndex == _node.Log.LastIndex);

    /// <summary>The followers that could lead instead.</summary>
    private IEnumerable<PeerFeed> Successors() => _feeds.Where(feed =>
        feed.Position is { IsStreaming: true } position
            && _node.Log.Membership.Find(position.Incarnation) is { Seats: > 0, Rank: > 0 });

    private string? FindReasonToLeave() =>
        IsStalled() && Successors().Any() ? "its disk has stalled"
        : _node.Self is { Rank: 0, Seats: 1 } self && Successors().Any()
            ? (self.IsLeaving ? "it is being removed" : "it is becoming a read replica")
        : _node.IsShutOut && Successors().Any() && OthersAreQuorum() ? "its followers cannot connect to it"
        : _node.Disk.IsLow && HasRoomForQuorum() && Successors().Any() ? "its disk is nearly full"
        : null;

    private bool OthersAreQuorum() =>
        _node.Log.Membership.IsQuorum(member => member.NodeId != _node.NodeId && _node.Links.Counts(member));

    private bool HasRoomForQuorum() =>
        _node.Log.Membership.IsQuorum(member => !_node.IsDiskLow(member) && _node.Links.Counts(member));

    private string? FindLackOfRoom()
    {
        var low = _node.Log.Membership.Members.Where(member => member.Seats > 0 && _node.IsDiskLow(member)).ToList();
        return low.Count > 0 && (_node.Disk.IsLow || !HasRoomForQuorum())
            ? $"{FullDisks.Describe(low.Select(member => member.NodeId))} "
                + "Writes are refused until there is room; reads and deletes still work."
            : null;
    }
}
