using System.Diagnostics;
using ClusterDb.Replication.Leading;
using ClusterDb.Replication.Members;
using ClusterDb.Replication.Messages;
using ClusterDb.Replication.Observing;
using ClusterDb.Replication.Peers;
using ClusterDb.Replication.Raft;
using ClusterDb.Replication.Waiting;

namespace ClusterDb.Replication.Routing;

/// <summary>
/// Takes commands, read barriers and membership changes to the leader, on this node or another. The "here" methods serve
/// what a peer has forwarded, and never forward it again.
/// </summary>
internal sealed class LeaderRouter
{
    private readonly ReplicaContext _node;
    private readonly ClusterView _view;
    private readonly RaftEngine _engine;
    private readonly LeaderConnections _leader;
    private readonly SharedCall<Barrier> _barrier;

    public LeaderRouter(ReplicaContext node, ClusterView view, RaftEngine engine, LeaderConnections leader)
    {
        (_node, _view, _engine, _leader) = (node, view, engine, leader);
        _barrier = new SharedCall<Barrier>(StartBarrierAsync);
    }

    public ValueTask<ReadOnlyMemory<byte>> SubmitAsync(ReadOnlyMemory<byte> command, bool freesSpace, string? traceParent) =>
        _engine.Leadership is null
            ? ForwardAsync(command, freesSpace, traceParent)
            : SubmitHereAsync(command, freesSpace, traceParent);

    public ValueTask<ReadOnlyMemory<byte>> SubmitHereAsync(
        ReadOnlyMemory<byte> command, bool freesSpace, string? traceParent = null)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(command.Length, IReplica.MaxCommandBytes);
        return _engine.Leadership is not { } leadership ? ValueTask.FromException<ReadOnlyMemory<byte>>(NoLeader())
            : traceParent is null ? new(leadership.SubmitAsync(command, freesSpace))
            : LeadTracedAsync(leadership, command, freesSpace, traceParent);
    }

    public async ValueTask ReadBarrierAsync(bool mayPass)
    {
        var barrier = await _barrier.JoinAsync().ConfigureAwait(false);
        await (mayPass ? barrier.Passed : barrier.Applied).ConfigureAwait(false);
    }

    /// <summary>The follower that asks is about to wait for that index, so nothing is held back from it.</summary>
    public async Task<long> ReadIndexForAsync(int followerId)
    {
        var leadership = Leading();
        var index = await leadership.ReadIndexAsync().ConfigureAwait(false);
        leadership.FeedOf(followerId)?.Send(isUrgent: true);
        return index;
    }

    public async Task<long> ChangeMembersAsync(MemberChange change) =>
        await FindLeaderAsync().ConfigureAwait(false) is var leaderId && leaderId == _node.NodeId
            ? await ChangeMembersHereAsync(change).ConfigureAwait(false)
            : await AskForNumberAsync(leaderId, PeerMethod.ChangeMembers, change).ConfigureAwait(false);

    public Task<long> ChangeMembersHereAsync(MemberChange change) => Leading().ChangeMembersAsync(change);

    // A method of its own, so that an untraced command allocates no closure.
    private ValueTask<ReadOnlyMemory<byte>> LeadTracedAsync(
        Leadership leadership, ReadOnlyMemory<byte> command, bool freesSpace, string traceParent) =>
        CommitTrace.RunAsync(traceParent, _node.NodeId, trace => leadership.SubmitAsync(command, freesSpace, trace));

    private async ValueTask<ReadOnlyMemory<byte>> ForwardAsync(ReadOnlyMemory<byte> command, bool freesSpace, string? traceParent)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(command.Length, IReplica.MaxCommandBytes);
        var leaderId = await FindLeaderAsync().ConfigureAwait(false);
        if (leaderId == _node.NodeId)
        {
            return await SubmitHereAsync(command, freesSpace, traceParent).ConfigureAwait(false);
        }

        using var span = NodeTracing.Continue(traceParent, "forward", ActivityKind.Client, _node.NodeId)
            ?.SetTag("clusterdb.leader.id", leaderId);
        (PeerMethod Method, IPayload Body) request = traceParent is null
            ? (freesSpace ? PeerMethod.SubmitFreeingSpace : PeerMethod.Submit, new BytesPayload(command))
            : (PeerMethod.SubmitTraced, new TracedSubmit(span?.Id ?? traceParent, freesSpace, command));
        return await _leader.CallAsync(leaderId, request.Method, request.Body).ConfigureAwait(false);
    }

    /// <summary>
    /// Ends when the index is known, so that the next barrier can start while this one waits for the apply step.
    /// </summary>
    private async Task<Barrier> StartBarrierAsync()
    {
        var leaderId = await FindLeaderAsync().ConfigureAwait(false);
        var index = await (leaderId == _node.NodeId
            ? Leading().ReadIndexAsync()
            : AskForNumberAsync(leaderId, PeerMethod.ReadIndex, BytesPayload.Empty))
            .ConfigureAwait(false);
        return new(_node, index);
    }

    private async Task<long> AskForNumberAsync(int leaderId, PeerMethod method, IPayload request) =>
        Number.Format.Decode(await _leader.CallAsync(leaderId, method, request).ConfigureAwait(false)).Value;

    /// <summary>Sits out an election that is likely to succeed, so that most callers never notice one.</summary>
    private async ValueTask<int> FindLeaderAsync()
    {
        if (_view.LeaderId is null && _view.HasQuorum)
        {
            await _view.LeaderFound.WaitAsync(_node.Options.ElectionTimeout, _node.Lifetime.Token)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        return _view.LeaderId ?? throw NoLeader();
    }

    private Leadership Leading() => _engine.Leadership ?? throw NoLeader();

    private ReplicationException NoLeader() => _view.HasQuorum
        ? new(ReplicationFailure.Unavailable, $"Node {_node.NodeId} is waiting for a leader to be elected.")
        : _view.LostQuorum();

    /// <summary>The waits for one index, which all readers of a round share. Each begins when the first asks for it.</summary>
    private sealed class Barrier(ReplicaContext node, long index)
    {
        public Task Applied => field ??= WaitAsync(mayPass: false);

        public Task Passed => field ??= WaitAsync(mayPass: true);

        private Task WaitAsync(bool mayPass) => node.ApplyLoop.AppliedIndex >= index
            ? Task.CompletedTask
            : node.ApplyLoop.CatchUpAsync(index, node.Options.CallLimit, mayPass);
    }
}
