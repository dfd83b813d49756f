using ClusterDb.Replication.Log;
using ClusterDb.Replication.Observing;
using ClusterDb.Replication.Waiting;

namespace ClusterDb.Replication.Leading;

/// <summary>
/// Packs commands into log entries. With no limits set, a batch closes as soon as the one before it is committed: a lone
/// command never waits, and batches grow with load. A sizeable one may overlap its predecessor, so that the cores do not idle
/// during a sync. Everything that waits here is bounded in size and in time.
/// </summary>
internal sealed class CommitWindow : IDisposable
{
    private const int AutomaticBytes = 256 << 10;
    private const int CommandsWorthOverlapping = 64;
    private const int MaxQueuedBytes = 32 << 20;
    private const int MaxQueuedCommands = 50_000;
    private const int MaxUnappliedBytes = 4 << 20;

    private readonly Lock _gate = new();
    private readonly ReplicaContext _node;
    private readonly long _term;
    private readonly Action _appended;
    private readonly Queue<Proposal> _queued = new();
    private readonly Queue<(long Index, List<Proposal> Proposals)> _logged = new();
    private readonly int _batchBytes;
    private readonly int _batchCommands;
    private readonly Timer? _timer;
    private long _queuedBytes;
    private long _lastIndex;
    private bool _isOverdue;
    private string? _closedBecause;

    public CommitWindow(ReplicaContext node, long term, Action appended)
    {
        (_node, _term, _appended) = (node, term, appended);
        var limits = node.Options.Window;
        _batchBytes = limits is { Bytes: > 0 } ? Math.Min(limits.Bytes, IReplica.MaxCommandBytes) : AutomaticBytes;
        _batchCommands = limits is { Commands: > 0 } ? limits.Commands : int.MaxValue;
        _timer = limits is null ? null : Detached.Timer(OnWaitOver, node.Lifetime.Fail);
    }

    private bool IsBatchReady =>
        _queued.Count > 0
        && (_queuedBytes >= _batchBytes || _queued.Count >= _batchCommands
            || (_timer is null ? IsDueAutomatically : _isOverdue))
        && _node.Log.BytesBetween(_node.ApplyLoop.PassedIndex, long.MaxValue) < MaxUnappliedBytes;

    private bool IsDueAutomatically =>
        _node.ApplyLoop.CommitIndex >= _lastIndex - (_queued.Count >= CommandsWorthOverlapping ? 1 : 0);

    public Task<ReadOnlyMemory<byte>> SubmitAsync(ReadOnlyMemory<byte> command, CommitTrace? trace)
    {
        var proposal = new Proposal(command) { Trace = trace, NeedsOwnEntry = _node.ApplyLoop.NeedsOwnEntry(command) };
        lock (_gate)
        {
            if (_closedBecause is not null)
            {
                proposal.Fail(ReplicationFailure.Unavailable, _closedBecause);
                return proposal.Task;
            }

            if (_queuedBytes >= MaxQueuedBytes || _queued.Count >= MaxQueuedCommands)
            {
                proposal.Fail(ReplicationFailure.Busy,
                    $"The leader, node {_node.NodeId}, has {_queued.Count} commits waiting, and takes no more.");
                return proposal.Task;
            }

            _queued.Enqueue(proposal);
            _queuedBytes += command.Length;
            if (_queued.Count == 1)
            {
                StartWait();
            }

            if (!IsBatchReady)
            {
                return proposal.Task;
            }
        }

        Advance();
        return proposal.Task;
    }

    /// <summary>Closes the batches that are ready. Called whenever one may have become so.</summary>
    public void Advance()
    {
        var appended = false;
        lock (_gate)
        {
            while (_logged.TryPeek(out var oldest) && oldest.Index <= _node.ApplyLoop.AppliedIndex)
            {
                _logged.Dequeue();
            }

            while (IsBatchReady && TryLogBatch())
            {
                appended = true;
            }
        }

        if (appended)
        {
            _appended();
        }
    }

    /// <summary>Answers the callers that have waited too long. What is already logged may still commit.</summary>
    public void ExpireOverdue()
    {
        var cutoff = Clock.Now - _node.Options.CallLimit - (_node.Options.Window?.Wait ?? default);
        FailQueued(cutoff, ReplicationFailure.Busy, "The leader is too far behind with its commits to take this one.");
        FailLogged(cutoff, "The commit is in the leader's log, but was not stored by a quorum and applied in time.");
    }

    /// <summary>Takes no more commands, and turns away those that are not logged yet.</summary>
    public void Close(string reason)
    {
        lock (_gate)
        {
            _closedBecause ??= reason;
        }

        FailQueued(TimeSpan.MaxValue, ReplicationFailure.Unavailable, reason);
    }

    public void Dispose()
    {
        Close($"Node {_node.NodeId} is no longer the leader.");
        FailLogged(TimeSpan.MaxValue, $"Node {_node.NodeId} stopped leading before the commit was settled.");
        _timer?.Dispose();
    }

    private bool TryLogBatch()
    {
        var batch = new List<Proposal>(Math.Min(_queued.Count, _batchCommands));
        var bytes = 0;
        foreach (var proposal in _queued)
        {
            if (proposal.NeedsOwnEntry && batch.Count > 0)
            {
                break;
            }

            batch.Add(proposal);
            if ((bytes += proposal.Command.Length) >= _batchBytes || batch.Count == _batchCommands || proposal.NeedsOwnEntry)
            {
                break;
            }
        }

        // If the term has passed, the batch stays queued until the end of the leadership turns it away.
        if (_closedBecause is not null
            || _node.Log.AppendAsLeader(_term, index => LogEntry.OfCommands(index, _term, batch)) is not { } entry)
        {
            return false;
        }

        batch.ForEach(_ => _queued.Dequeue().Command = default);
        _queuedBytes -= bytes;
        _lastIndex = entry.Index;
        _logged.Enqueue((entry.Index, batch));
        if (_queued.Count > 0 && !_isOverdue)
        {
            StartWait();
        }

        return true;
    }

    private void StartWait()
    {
        if (_node.Options.Window is { Wait: var wait })
        {
            _isOverdue = wait <= TimeSpan.Zero;
            _timer!.Change(wait, Timeout.InfiniteTimeSpan);
        }
    }

    private void OnWaitOver()
    {
        lock (_gate)
        {
            _isOverdue = true;
        }

        Advance();
    }

    private void FailQueued(TimeSpan arrivedBefore, ReplicationFailure failure, string message)
    {
        List<Proposal>? failed = null;
        lock (_gate)
        {
            while (_queued.TryPeek(out var oldest) && oldest.ArrivedAt < arrivedBefore)
            {
                _queuedBytes -= oldest.Command.Length;
                (failed ??= []).Add(_queued.Dequeue());
            }
        }

        failed?.ForEach(proposal => proposal.Fail(failure, message));
    }

    private void FailLogged(TimeSpan arrivedBefore, string message)
    {
        List<Proposal>? failed = null;
        lock (_gate)
        {
            while (_logged.TryPeek(out var oldest) && oldest.Proposals[^1].ArrivedAt < arrivedBefore)
            {
                (failed ??= []).AddRange(_logged.Dequeue().Proposals);
            }
        }

        failed?.ForEach(proposal => proposal.Fail(ReplicationFailure.Unknown, message));
    }
}
