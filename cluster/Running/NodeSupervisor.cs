using System.Runtime.ExceptionServices;
using ClusterDb.Cluster.Settings;
using ClusterDb.Replication;
using ClusterDb.Replication.Identity;
using ClusterDb.Replication.Peers;

namespace ClusterDb.Cluster.Running;

/// <summary>
/// Keeps an engine running on the data folder. After damage it sets the files aside and starts an empty one, which rebuilds
/// from its peers; after a full disk it waits for room and opens the same files again. An old copy of the folder goes on
/// as a new incarnation, and an empty cluster that was founded in error gives way. If so set, it has a removed node join again.
/// Any other failure is final.
/// </summary>
internal sealed class NodeSupervisor(NodeFolder folder, NodeSettings settings) : IAsyncDisposable
{
    private const long RoomToOpenBytes = 4 << 20;
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(250);

    private readonly CancellationTokenSource _stopping = new();
    private volatile NodeEngine? _engine;
    private volatile PeerStatus[] _membersWhileFull = [];
    private volatile ClusterDbException _outage = new(ErrorCode.Unavailable, "The node is starting.");

    /// <summary>An engine has been disposed, and the next is not open yet.</summary>
    public event Action? EngineClosed;

    public int NodeId => settings.Replica.NodeId;

    public NodeFolder Folder => folder;

    public NodeSettings Settings => settings;

    /// <summary>Null between engines, and after the last.</summary>
    public NodeEngine? Engine => _engine;

    /// <summary>The engine, for a request.</summary>
    /// <exception cref="ClusterDbException">Why there is none.</exception>
    public NodeEngine Serving => _engine ?? throw new ClusterDbException(_outage.Code, _outage.Message, _outage.InnerException);

    /// <summary>Why there is no engine.</summary>
    public string Outage => _outage.Message;

    /// <summary>What is known of the cluster while there is no engine.</summary>
    public ReplicaStatus OutageStatus => _outage is var outage && outage.Code == ErrorCode.DiskFull
        ? new() { Problem = outage.Message, IsDiskLow = true, Members = _membersWhileFull }
        : new() { Problem = outage.Message };

    /// <summary>Why the last scheduled backup failed; null unless it did.</summary>
    public string? BackupProblem { get; set; }

    /// <summary>Zero until the node has formed or found its cluster.</summary>
    public Guid ClusterId => folder.IsLoaded ? folder.State.ClusterId : Guid.Empty;

    /// <summary>Ends after disposal, or faults with the final failure.</summary>
    public Task Completion { get; private set; } = Task.CompletedTask;

    /// <exception cref="ClusterDbException">The node cannot run.</exception>
    public async Task StartAsync(CancellationToken token)
    {
        var failure = await TryOpenAsync(token).ConfigureAwait(false);
        if (failure is InvalidDataException damage)
        {
            failure = TrySetAside(damage) ?? await TryOpenAsync(token).ConfigureAwait(false);
        }

        token.ThrowIfCancellationRequested();
        Completion = failure is null or NodeRewoundException or FoundedInErrorException
            || Durable.IsDiskFull(failure) || MayRejoin(failure)
            ? Detached.Run(() => SuperviseAsync(failure))
            : throw Final(failure);
    }

    /// <summary>Ends a caller's wait for something that a stopped node will never see.</summary>
    public async Task ThrowIfStoppedAsync()
    {
        if (Completion.IsCompleted)
        {
            await Completion.ConfigureAwait(false);
            throw new ObjectDisposedException(nameof(ClusterNode));
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _stopping.CancelAsync().ConfigureAwait(false);
        await Completion.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await CloseAsync(Completion.IsFaulted ? _outage : new(ErrorCode.Unavailable, "The node has stopped."))
            .ConfigureAwait(false);
    }

    /// <summary>Whether a failure comes from the disk or the set-up, rather than from a bug.</summary>
    public static bool IsOperational(Exception? failure) =>
        failure is IOException or NodeRefusedException or NotSupportedException;

    private static Exception? TryOnFolder(Action change)
    {
        try
        {
            change();
            return null;
        }
        catch (Exception error) when (error is NodeRefusedException or IOException or UnauthorizedAccessException)
        {
            return error;
        }
    }

    private static ClusterDbException DiskFull(IEnumerable<int> nodeIds) =>
        new(ErrorCode.DiskFull, $"{FullDisks.Describe(nodeIds)} A node goes on by itself once there is room.");

    private async Task SuperviseAsync(Exception? failure)
    {
        try
        {
            while (true)
            {
                failure ??= await _engine!.Replica.Failure.WaitAsync(_stopping.Token).ConfigureAwait(false);
                _stopping.Token.ThrowIfCancellationRequested();
                failure = await MendAsync(failure).ConfigureAwait(false)
                    ?? await TryOpenAsync(_stopping.Token).ConfigureAwait(false);
            }
        }
        catch (OperationCanceledException) when (_stopping.IsCancellationRequested)
        {
            // Stopped on request.
        }
        catch (Exception error)
        {
            // Calls fail from the moment that closing begins, and so before anyone is told.
            var final = Final(error);
            var closing = CloseAsync(new(ErrorCode.NodeFailed, final.Message, error));
            settings.Replica.Logger.Failed(final.Message, final);
            await closing.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            throw final;
        }
    }

    /// <summary>Closes the failed engine and removes the cause. Returns whatever failure got in the way of that.</summary>
    private async Task<Exception?> MendAsync(Exception failure)
    {
        if (failure is InvalidDataException damage)
        {
            await CloseAsync(new(ErrorCode.Unavailable, $"Node {NodeId} found damage in its files.")).ConfigureAwait(false);
            await Task.Delay(Pause, _stopping.Token).ConfigureAwait(false);
            return TrySetAside(damage);
        }

        if (failure is NodeRewoundException rewound)
        {
            settings.Replica.Logger.Rejoining(rewound.Message);
            await CloseAsync(new(ErrorCode.Unavailable, $"The data folder of node {NodeId} is an old copy."))
                .ConfigureAwait(false);
            return TryOnFolder(() => folder.Reincarnate(rewound.FoundBy));
        }

        if (failure is FoundedInErrorException founded)
        {
            return await GiveWayAsync(founded).ConfigureAwait(false);
        }

        if (MayRejoin(failure))
        {
            return await PrepareToRejoinAsync((NodeRemovedException)failure).ConfigureAwait(false);
        }

        if (!Durable.IsDiskFull(failure))
        {
            ExceptionDispatchInfo.Throw(failure);
        }

        settings.Replica.Logger.WaitingForRoom(failure.Message);
        await CloseAsync(DiskFull([NodeId])).ConfigureAwait(false);

        // Transfers that were under way may hold the very space that is needed, and start over anyway.
        Durable.DeleteFolder(folder.SnapshotsPath);
        await WaitForRoomAsync().ConfigureAwait(false);
        return null;
    }

    private async Task WaitForRoomAsync()
    {
        using var waiting = CancellationTokenSource.CreateLinkedTokenSource(_stopping.Token);
        var surveys = folder.IsLoaded ? SurveyDisksAsync(waiting.Token) : Task.CompletedTask;
        try
        {
            do
            {
                await Task.Delay(Pause, _stopping.Token).ConfigureAwait(false);
            }
            while (new DriveInfo(folder.Root).AvailableFreeSpace < settings.Replica.SegmentBytes + RoomToOpenBytes);
        }
        finally
        {
            await waiting.CancelAsync().ConfigureAwait(false);
            await surveys.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            _membersWhileFull = [];
        }
    }

    /// <summary>So that a caller learns of every full disk, whichever node it asks.</summary>
    private async Task SurveyDisksAsync(CancellationToken token)
    {
        while (true)
        {
            var members = _membersWhileFull = await FullDisks.SurveyAsync(folder, settings.Replica, token).ConfigureAwait(false);
            _outage = DiskFull(members.Where(peer => peer.IsDiskLow).Select(peer => peer.Member.NodeId).Union([NodeId]));
            await Task.Delay(Pause * 2, token).ConfigureAwait(false);
        }
    }

    private async Task<Exception?> GiveWayAsync(FoundedInErrorException founded)
    {
        var engine = _engine;
        await CloseAsync(new(ErrorCode.Unavailable, founded.Message)).ConfigureAwait(false);

        // A commit may have come in while the engine stopped. Then the same files are opened again.
        return engine is { IsBlank: true }
            ? TryOnFolder(() => settings.Replica.Logger.Rebuilding(founded.Message, folder.GiveWayTo(founded.ClusterId)))
            : null;
    }

    private bool MayRejoin(Exception failure) => failure is NodeRemovedException && settings.Replica.RejoinAfter is not null;

    /// <summary>
    /// A node that saw its own removal is about to be stopped, and must not undo it. One that was started afterwards is wanted.
    /// It keeps its log and its vote, so to Raft it is the same server, added again without seats.
    /// </summary>
    private async Task<Exception?> PrepareToRejoinAsync(NodeRemovedException removal)
    {
        var wait = _engine is { Replica.HasHadLeader: true } ? settings.Replica.RejoinAfter!.Value : TimeSpan.Zero;
        var when = wait > TimeSpan.Zero ? $"in {wait.TotalSeconds:0.###} s, or when it is restarted" : "now";
        var outage = new ClusterDbException(ErrorCode.Unavailable, $"Node {NodeId} has been removed, and joins again {when}.");
        settings.Replica.Logger.Rejoining(outage.Message);
        await CloseAsync(outage).ConfigureAwait(false);
        await Task.Delay(wait, _stopping.Token).ConfigureAwait(false);
        return TryOnFolder(() => folder.Update(state => state with { MemberSince = -1, RemovedAt = removal.Index }));
    }

    private async Task<Exception?> TryOpenAsync(CancellationToken token)
    {
        try
        {
            // Published first: peers that start at the same moment must be able to greet this node.
            var engine = _engine = await Task.Run(Open, token).ConfigureAwait(false);
            await engine.Replica.StartAsync(token).ConfigureAwait(false);
            return null;
        }
        catch (Exception error)
        {
            await CloseAsync(_outage).ConfigureAwait(false);
            return error;
        }
    }

    private NodeEngine Open()
    {
        folder.Load(NodeId);
        return new NodeEngine(folder, settings, () => NodeStatus.Of(this));
    }

    private Exception? TrySetAside(InvalidDataException damage) => TryOnFolder(() =>
    {
        var listsPeers = settings.Replica.Seeds.Count > 0 || settings.Replica.Founders.Count > 1;
        var place = folder.SetAside(NodeId, damage, listsPeers);
        settings.Replica.Logger.Rebuilding(damage.Message, place);
    });

    private async Task CloseAsync(ClusterDbException outage)
    {
        _outage = outage;
        if (Interlocked.Exchange(ref _engine, null) is { } engine)
        {
            await engine.DisposeAsync().ConfigureAwait(false);
            EngineClosed?.Invoke();
        }
    }

    private ClusterDbException Final(Exception failure) => failure switch
    {
        NodeDamagedException or InvalidDataException => new(ErrorCode.Damaged, ErrorKind.Permanent, failure.Message, failure),
        NodeRemovedException => new(ErrorCode.Removed, failure.Message, failure),
        NodeRefusedException => new(ErrorCode.CannotStart, failure.Message, failure),
        _ => new(ErrorCode.NodeFailed, $"Node {NodeId} has stopped. {failure.Message}", failure),
    };
}
