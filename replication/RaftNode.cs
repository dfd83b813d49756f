using ClusterDb.Replication.Applying;
using ClusterDb.Replication.Following;
using ClusterDb.Replication.Identity;
using ClusterDb.Replication.Log;
using ClusterDb.Replication.Members;
using ClusterDb.Replication.Peers;
using ClusterDb.Replication.Raft;
using ClusterDb.Replication.Routing;
using ClusterDb.Replication.Snapshots;
using ClusterDb.Replication.Waiting;

namespace ClusterDb.Replication;

/// <summary>The running parts of a node that has a cluster, wired together, and the tick that drives their timeouts.</summary>
internal sealed class RaftNode : IAsyncDisposable
{
    private readonly LeaderConnections _leaderConnections;
    private readonly CatchUpGauge _gauge;
    private readonly Worker _ticker;
    private Upkeep? _upkeep;

    private RaftNode(ReplicaContext node)
    {
        Node = node;
        View = new ClusterView(node);
        Engine = new RaftEngine(node, View);
        Guard = new CommitGuard(node, View);
        Follower = new Follower(node, View, Engine, Guard);
        Snapshots = new SnapshotReceiver(node, Engine);
        _leaderConnections = new LeaderConnections(node);
        Router = new LeaderRouter(node, View, Engine, _leaderConnections);
        _gauge = new CatchUpGauge(node.Options.ElectionTimeout * 2);
        _ticker = new Worker("ClusterDb tick", node.Options.HeartbeatInterval / 2, Tick, node.Lifetime.Fail);
        node.ApplyLoop.ResumeCommitted();
        (node.Handshake.Guard, node.Handshake.Runs) = (Guard, node.Runs);
    }

    public ReplicaContext Node { get; }

    public ClusterView View { get; }

    public RaftEngine Engine { get; }

    public CommitGuard Guard { get; }

    public Follower Follower { get; }

    public SnapshotReceiver Snapshots { get; }

    public LeaderRouter Router { get; }

    public int ForwardConnections => _leaderConnections.Count;

    public bool IsBehind => View.LeaderId is not null && !_gauge.IsCaughtUp;

    /// <inheritdoc cref="IReplica.CommonVersion"/>
    public int CommonVersion => Node.Log.Membership.Members.Min(SupportedVersionOf);

    public ReplicaStatus Status => new()
    {
        LeaderId = View.LeaderId,
        Term = Node.Vote.Term,
        HasQuorum = View.HasQuorum,
        Problem = Problem,
        IsDiskLow = Node.Disk.IsLow,
        AppliedIndex = Node.ApplyLoop.AppliedIndex,
        Members = [.. Node.Log.Membership.Members.Select(StatusOf)],
        Warnings = [.. Node.Links.All.Select(link => link.Warning).OfType<string>()],
    };

    private string? Problem =>
        !View.HasQuorum ? View.DescribeLostQuorum()
        : View.LeaderId is null ? $"Node {Node.NodeId} is waiting for a leader to be elected."
        : !_gauge.IsCaughtUp ? $"Node {Node.NodeId} is catching up."
        : Node.CommittedMembership.Find(Node.Incarnation) is not ({ Seats: > 0 } or { IsReplica: true })
            ? $"Node {Node.NodeId} is not {(Node.Options.Rank == 0 ? "admitted" : "a voter")} yet."
        : null;

    /// <summary>Reads the node's files. Blocks.</summary>
    /// <exception cref="InvalidDataException">They are damaged.</exception>
    public static RaftNode Open(
        NodeFolder folder, IStateMachine machine, ReplicaOptions options, Handshake handshake, Lifetime lifetime)
    {
        var opened = new Stack<IDisposable>();
        T Keep<T>(T part)
            where T : IDisposable
        {
            opened.Push(part);
            return part;
        }

        try
        {
            var vote = Keep(new VoteRecord(folder.VotePath));
            var log = Keep(new RaftLog(folder, vote, options.SegmentBytes, lifetime.Fail, options.Faults)
            {
                SyncTime = options.Metrics?.Sync,
            });
            var applier = Keep(new ApplyLoop(folder, log, machine, lifetime.Fail) { Metrics = options.Metrics });
            if (options.Address.Length == 0 && log.Membership.Members.Count > 1)
            {
                throw new NodeRefusedException(
                    $"The data folder {folder.Root} belongs to a cluster of {log.Membership.Members.Count} nodes, "
                        + "so it needs an address.");
            }

            var disk = new DiskSpace(folder.Root, options.MinFreeBytes);
            var runs = Keep(new RunLedger(folder, log, lifetime.Fail));
            var links = new PeerLinks(options, folder, handshake, lifetime, () => applier.AppliedIndex);
            return new RaftNode(new ReplicaContext(options, lifetime, folder, vote, log, applier, runs, disk, handshake, links));
        }
        catch
        {
            opened.ToList().ForEach(part => part.Dispose());
            throw;
        }
    }

    /// <param name="onStarted">Called before any link opens, since a peer that is greeted calls back at once.</param>
    public async Task StartAsync(Action onStarted)
    {
        Node.Links.Changed += View.Refresh;

        // After a failure nothing may go on leading, or wait for a thread that has died.
        Node.Lifetime.Token.Register(() =>
        {
            Node.Log.AbandonWaiters();
            Node.ApplyLoop.AbandonWaiters();
            _leaderConnections.Dispose();
            Engine.Leadership?.Dispose();
        });
        await Engine.StartAsync().ConfigureAwait(false);
        onStarted();
        await Engine.FollowMembershipAsync().ConfigureAwait(false);
        View.Refresh();
        _upkeep = new Upkeep(Node, Snapshots, () => Engine.Leadership?.WantedAfter ?? long.MaxValue);
        _ticker.Start();
    }

    /// <summary>Called after the lifetime has ended.</summary>
    public async ValueTask DisposeAsync()
    {
        await Engine.StopAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ForceYielding);
        await Task.Run(() =>
        {
            _ticker.Dispose();
            _upkeep?.Dispose();
            _leaderConnections.Dispose();
            Node.Runs.Dispose();
            Node.ApplyLoop.Dispose();
            Node.Log.Dispose();
            Node.Vote.Dispose();
        }).ConfigureAwait(false);
    }

    private int SupportedVersionOf(Member member) => member.NodeId == Node.NodeId
        ? Node.Options.CommandVersion
        : Node.Links.Find(member.NodeId)?.Session?.Peer.CommandVersion ?? 0;

    private PeerStatus StatusOf(Member member)
    {
        var link = Node.Links.Find(member.NodeId);
        var (isSelf, isPrompt) = (member.NodeId == Node.NodeId, link is not null && link.Answering != Guid.Empty);
        var isConnected = isSelf || link?.Session is not null;
        var applied = isSelf ? Node.ApplyLoop.AppliedIndex : link?.Pong?.AppliedIndex ?? 0;
        return new PeerStatus(member, isConnected, Node.IsReplaced(member), applied)
        {
            AppliedHereWhenAsked = isSelf ? applied : isPrompt ? link!.AppliedHereWhenAsked : Node.ApplyLoop.AppliedIndex,
            IsBehind = isSelf ? IsBehind : isConnected && (!isPrompt || link!.Pong is { IsBehind: true }),
            SupportedVersion = SupportedVersionOf(member),
            IsDiskLow = Node.IsDiskLow(member),
        };
    }

    private void Tick()
    {
        if (Node.Lifetime.Token.IsCancellationRequested)
        {
            return;
        }

        Engine.ThrowIfBroken();
        var wasLow = Node.Disk.IsLow;
        Node.Disk.Measure();
        if (Node.Disk.IsLow && !wasLow)
        {
            Node.Options.Logger.DiskLow(Node.Disk.FreeBytes, Node.Disk.WatermarkBytes);
        }

        View.Refresh();
        _leaderConnections.KeepOnly(View.LeaderId);
        var leadership = Engine.Leadership;
        leadership?.Tick();
        _gauge.Observe(
            leadership is not null ? Math.Max(leadership.FirstIndex, Node.ApplyLoop.CommitIndex)
            : View.LeaderId is not null && Node.Log.TermAt(Node.ApplyLoop.CommitIndex) == Node.Vote.Term
                ? Follower.LeaderCommitIndex
            : null,
            Node.ApplyLoop.AppliedIndex);
    }
}
