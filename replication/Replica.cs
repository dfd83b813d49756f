using ClusterDb.Replication.Identity;
using ClusterDb.Replication.Members;
using ClusterDb.Replication.Peers;
using ClusterDb.Replication.Waiting;

namespace ClusterDb.Replication;

/// <summary>
/// One node's share of a replicated state machine, from an empty folder to a failure or a stop. Its owner runs the listener,
/// hands peers' connections to <see cref="Accept"/>, and disposes it when <see cref="Failure"/> completes.
/// </summary>
internal sealed class Replica : IReplica, IAsyncDisposable
{
    private readonly NodeFolder _folder;
    private readonly IStateMachine _machine;
    private readonly ReplicaOptions _options;
    private readonly Lifetime _lifetime = new();
    private readonly Handshake _handshake;
    private readonly Formation _formation;
    private readonly RivalClusters _rivals;
    private readonly PeerDoor _door;
    private RaftNode? _opened;
    private volatile RaftNode? _running;

    /// <summary>The folder must be loaded. It and the state machine must outlive the replica.</summary>
    public Replica(NodeFolder folder, IStateMachine machine, ReplicaOptions options)
    {
        (_folder, _machine, _options) = (folder, machine, options);
        _handshake = new Handshake(folder, options, _lifetime.Fail);
        _rivals = new RivalClusters(folder, options, _lifetime);
        _formation = new Formation(folder, options, _handshake, _lifetime);
        _door = new PeerDoor(this, folder, options, _handshake, _formation, _rivals);
    }

    /// <summary>Completes with the cause if the replica fails. An <see cref="InvalidDataException"/> means damage.</summary>
    public Task<Exception> Failure => _lifetime.Failure;

    public bool IsLeader => Raft?.Engine.Leadership is not null;

    public int CommonVersion => Raft?.CommonVersion ?? 0;

    /// <summary>Callers share it, so those who give up on a node that hears nothing leave nothing behind.</summary>
    public Task NextApplied => field is { IsCompleted: false } waiting ? waiting
        : Raft?.Node.ApplyLoop is { } loop ? field = loop.WaitAsync(loop.AppliedIndex + 1)
        : throw NotRunning();

    public int? LeaderId => Raft?.View.LeaderId;

    /// <summary>Whether it has taken part in its cluster since it started. It still answers after a failure.</summary>
    public bool HasHadLeader => _running?.View.HasHadLeader ?? false;

    /// <summary>Null before the node has a cluster, and after it has stopped.</summary>
    public RaftNode? Raft => _lifetime.Token.IsCancellationRequested ? null : _running;

    public ReplicaStatus Status =>
        Raft?.Status is not { } status ? new ReplicaStatus { Problem = NotRunning().Message }
        : _rivals.Warning is { } warning ? status with { Warnings = [warning, .. status.Warnings] }
        : status;

    /// <summary>Returns once the node's files are open or, if it is empty, it has had a first look for its cluster.</summary>
    /// <exception cref="InvalidDataException">The files are damaged.</exception>
    /// <exception cref="NodeRefusedException">The node must not run as it is set up.</exception>
    public async Task StartAsync(CancellationToken token)
    {
        try
        {
            var isUsed = _folder.State.Base is not null;
            if (isUsed || await _formation.TryAsync(isFirst: true, token).ConfigureAwait(false))
            {
                await OpenAsync(isUsed).ConfigureAwait(false);
            }
            else
            {
                _lifetime.Run(KeepLookingAsync);
            }
        }
        catch (OperationCanceledException) when (Failure.IsCompleted)
        {
            System.Runtime.ExceptionServices.ExceptionDispatchInfo.Throw(await Failure.ConfigureAwait(false));
        }
    }

    /// <summary>Answers a hello whose first byte is <see cref="ConnectionRole.Peer"/>.</summary>
    public Admission Accept(ReadOnlyMemory<byte> hello, Caller caller) => _door.Accept(hello, caller);

    public ValueTask<ReadOnlyMemory<byte>> SubmitAsync(
        ReadOnlyMemory<byte> command, bool freesSpace = false, string? traceParent = null) =>
        Raft?.Router.SubmitAsync(command, freesSpace, traceParent) ?? ValueTask.FromException<ReadOnlyMemory<byte>>(NotRunning());

    public ValueTask ReadBarrierAsync(bool mayPass = false) =>
        _options.Faults.HasFlag(ReplicaFaults.SkipReadBarrier)
            ? default
            : Raft?.Router.ReadBarrierAsync(mayPass) ?? ValueTask.FromException(NotRunning());

    /// <summary>Records a change through the leader, and says whether it is complete. Asking again is harmless.</summary>
    public async Task<bool> ChangeMembersAsync(MemberChange change) =>
        await (Raft ?? throw NotRunning()).Router.ChangeMembersAsync(change).ConfigureAwait(false) >= 0;

    /// <summary>Calls a member's <see cref="ReplicaOptions.Extension"/>.</summary>
    /// <exception cref="TransportException">It is not connected, or did not answer.</exception>
    public ValueTask<ReadOnlyMemory<byte>> CallPeerAsync(
        int nodeId, ushort method, IPayload request, TimeSpan timeout, CancellationToken token) =>
        Raft?.Node.Links.Find(nodeId)?.Session?.Connection.CallAsync(method, request, timeout, token)
        ?? ValueTask.FromException<ReadOnlyMemory<byte>>(
            new TransportException(TransportFailure.Unreachable, $"Node {nodeId} is not connected."));

    /// <summary>Before a planned stop: settles the commits in hand, and lets another node lead.</summary>
    public Task StepDownAsync() => Raft?.Engine.Leadership?.HandOverAsync("the node is stopping") ?? Task.CompletedTask;

    public void Fail(Exception cause) => _lifetime.Fail(cause);

    public async ValueTask DisposeAsync()
    {
        await _lifetime.DisposeAsync().ConfigureAwait(false);
        if (Interlocked.Exchange(ref _opened, null) is { } raft)
        {
            await raft.DisposeAsync().ConfigureAwait(false);
        }
    }

    private async Task KeepLookingAsync()
    {
        var (since, reported) = (Clock.Now, "");
        do
        {
            if (_formation.Problem != reported && Clock.Since(since) > _options.CallLimit)
            {
                _options.Logger.StillWaiting(reported = _formation.Problem);
            }

            await Task.Delay(_options.Transport.ConnectInterval, _lifetime.Token).ConfigureAwait(false);
        }
        while (!await _formation.TryAsync(isFirst: false, _lifetime.Token).ConfigureAwait(false));

        await OpenAsync(isUsed: false).ConfigureAwait(false);
    }

    private async Task OpenAsync(bool isUsed)
    {
        var raft = await _lifetime.OnDiskAsync(() => _opened = RaftNode.Open(_folder, _machine, _options, _handshake, _lifetime))
            .ConfigureAwait(false);
        if (isUsed)
        {
            raft.Engine.Campaign.ListenFirst();
        }

        await raft.StartAsync(onStarted: () => _running = raft).ConfigureAwait(false);
        _lifetime.Run(() => new Joining(raft.Node, _formation).RunAsync(_lifetime.Token));
    }

    private ReplicationException NotRunning() =>
        _lifetime.Token.IsCancellationRequested ? new(ReplicationFailure.Unavailable, $"Node {_options.NodeId} is stopping.")
        : _folder.State.Base is null ? new(ReplicationFailure.NoQuorum, _formation.Problem)
        : new(ReplicationFailure.Unavailable, $"Node {_options.NodeId} is starting.");
}
