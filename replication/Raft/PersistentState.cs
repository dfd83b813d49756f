using System.Collections;
using System.Runtime.CompilerServices;
using ClusterDb.Replication.Log;
using DotNext.IO.Log;
using DotNext.Net.Cluster;
using DotNext.Net.Cluster.Consensus.Raft;
using WriteAheadLog = DotNext.Net.Cluster.Consensus.Raft.StateMachine.WriteAheadLog;

namespace ClusterDb.Replication.Raft;

/// <summary>
/// Shows DotNext our log and vote. <see cref="IPersistentState"/> has an internal setter, so only a class derived from one
/// of DotNext's own can implement it. The base class is there for that setter alone: it is never constructed, which would
/// create files and threads, and every other member of the interface is implemented again here.
/// </summary>
internal sealed class PersistentState() : WriteAheadLog(null!, null!), IPersistentState
{
    private const long NoSuchTerm = -1;

    private ReplicaContext _node = null!;

    /// <summary>Raised when the leader has committed further.</summary>
    public event Action? Committed;

    /// <summary>Raised when this node has voted for itself, just before it asks the others.</summary>
    public event Action? CandidacyStarted;

    /// <summary>
    /// Who is asking for this node's vote. DotNext hears only candidates that it has as members, but a node must also vote
    /// for one that it has not learned of yet, so DotNext is given a stand-in and the real candidate is kept here.
    /// </summary>
    public Guid Candidate { get; set; }

    long IPersistentState.Term => _node.Vote.Term;

    int IPersistentState.Version => 0;

    bool IAuditTrail.IsLogEntryLengthAlwaysPresented => true;

    long IAuditTrail.LastCommittedEntryIndex => _node.ApplyLoop.CommitIndex;

    long IAuditTrail.LastEntryIndex => _node.Log.LastIndex;

    [System.Diagnostics.CodeAnalysis.SuppressMessage(
        "Usage", "CA1816", Justification = "The base class's finalizer has nothing to free.")]
    public static PersistentState Create(ReplicaContext node)
    {
        var state = (PersistentState)RuntimeHelpers.GetUninitializedObject(typeof(PersistentState));
        GC.SuppressFinalize(state);
        state._node = node;
        return state;
    }

    Task IAuditTrail.InitializeAsync(CancellationToken token) => Task.CompletedTask;

    bool IPersistentState.IsVotedFor(in ClusterMemberId id) =>
        _node.Vote.VotedFor == Guid.Empty || _node.Vote.VotedFor == Candidate;

    ValueTask IPersistentState.UpdateVotedForAsync(ClusterMemberId member, CancellationToken token) =>
        SaveAsync(_node.Vote.Term, Candidate);

    ValueTask IPersistentState.UpdateTermAsync(long term, bool resetLastVote, CancellationToken token) =>
        SaveAsync(term, resetLastVote ? Guid.Empty : _node.Vote.VotedFor);

    async ValueTask<long> IPersistentState.IncrementTermAsync(ClusterMemberId member, CancellationToken token)
    {
        await SaveAsync(_node.Vote.Term + 1, _node.Incarnation).ConfigureAwait(false);
        CandidacyStarted?.Invoke();
        return _node.Vote.Term;
    }

    /// <summary>
    /// DotNext counts the leader's own log as a copy whether or not it is synced, so the commit waits until it is.
    /// </summary>
    async ValueTask<long> IAuditTrail.CommitAsync(long endIndex, CancellationToken token)
    {
        var count = endIndex - _node.ApplyLoop.CommitIndex;
        if (count <= 0)
        {
            return 0;
        }

        await _node.Log.WaitForSyncAsync(endIndex).WaitAsync(token).ConfigureAwait(false);
        _node.ApplyLoop.Commit(endIndex);
        Committed?.Invoke();
        return count;
    }

    ValueTask IAuditTrail.WaitForApplyAsync(long index, CancellationToken token) =>
        new(_node.ApplyLoop.WaitAsync(index).WaitAsync(token));

    ValueTask IAuditTrail.WaitForApplyAsync(CancellationToken token) =>
        new(_node.ApplyLoop.WaitAsync(_node.ApplyLoop.AppliedIndex + 1).WaitAsync(token));

    /// <summary>DotNext reads only terms and counts. The entries themselves go from the log to the wire.</summary>
    ValueTask<TResult> IAuditTrail<IRaftLogEntry>.ReadAsync<TResult>(
        ILogEntryConsumer<IRaftLogEntry, TResult> reader, long startIndex, long endIndex, CancellationToken token) =>
        reader.ReadAsync<RaftEntry, Terms>(
            new Terms(_node.Log, startIndex, (int)Math.Max(0, endIndex - startIndex + 1)), null, token);

    /// <summary>A follower's entries.</summary>
    async ValueTask IAuditTrail<IRaftLogEntry>.AppendAsync<TEntry>(
        ILogEntryProducer<TEntry> entries, long startIndex, bool skipCommitted, CancellationToken token)
    {
        var received = new List<LogEntry>((int)entries.RemainingCount);
        while (await entries.MoveNextAsync().ConfigureAwait(false))
        {
            received.Add(((RaftEntry)(object)entries.Current).Entry!);
        }

        _node.Log.AppendAsFollower(received, _node.ApplyLoop.CommitIndex);
    }

    /// <summary>A follower's snapshot.</summary>
    ValueTask IAuditTrail<IRaftLogEntry>.AppendAsync<TEntry>(TEntry entry, long startIndex, CancellationToken token) =>
        new(_node.Lifetime.OnDiskAsync(((RaftEntry)(object)entry).Install!));

    /// <summary>The empty entry with which a new leader opens its term.</summary>
    ValueTask<long> IAuditTrail<IRaftLogEntry>.AppendAsync<TEntry>(TEntry entry, CancellationToken token)
    {
        var term = entry.Term;
        return _node.Log.AppendAsLeader(term, index => LogEntry.OfCommands(index, term, [])) is { } appended
            ? new(appended.Index)
            : throw new NotLeaderException();
    }

    private ValueTask SaveAsync(long term, Guid votedFor) => new(_node.Lifetime.OnDiskAsync(() =>
    {
        _node.Vote.Save(term, votedFor);
        _node.Log.Fence();
    }));

    private readonly struct Terms(RaftLog log, long first, int count) : IReadOnlyList<RaftEntry>
    {
        public int Count => count;

        public RaftEntry this[int index] => new(log.TermAt(first + index) ?? NoSuchTerm);

        public IEnumerator<RaftEntry> GetEnumerator()
        {
            for (var i = 0; i < count; i++)
            {
                yield return this[i];
            }
        }

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    }
}
