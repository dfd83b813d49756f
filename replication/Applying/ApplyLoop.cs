using ClusterDb.Replication.Identity;
using ClusterDb.Replication.Log;
using ClusterDb.Replication.Observing;
using ClusterDb.Replication.Waiting;

namespace ClusterDb.Replication.Applying;

/// <summary>
/// Feeds committed entries to the state machine on one thread, and hands out the outcomes. It never passes this node's own
/// sync, so after a crash the state is never ahead of the log. Later entries may overtake a long one, if the machine lets them.
/// </summary>
internal sealed class ApplyLoop : IDisposable
{
    private const int ReadAheadBytes = 1 << 20;
    private const int MaxWaiters = 50_000;

    // Waking for each small entry costs a follower more than applying it. So it rests between them, unless somebody waits.
    private static readonly TimeSpan Rest = TimeSpan.FromMilliseconds(3);

    // An installation takes _copying and then _applying; everything else takes just one.
    private readonly Lock _copying = new();
    private readonly Lock _applying = new();
    private readonly NodeFolder _folder;
    private readonly RaftLog _log;
    private readonly IStateMachine _machine;
    private readonly CommitMark _mark;
    private readonly Worker _worker;
    private readonly IndexWaiters _waiters;
    private readonly ManualResetEventSlim _isAwaited = new(initialState: false, spinCount: 0);
    private readonly IndexWaiters _passers;
    private readonly EntryRun _run = new();
    private readonly EntryRun _overtaker = new();
    private readonly List<LogEntry> _repeats = [];
    private readonly Action _overtake;
    private bool _isBlocked;
    private long _commitIndex;
    private long _markedIndex;
    private long _passedIndex;
    private long _appliedIndex;

    /// <exception cref="InvalidDataException">The state and the log do not meet.</exception>
    public ApplyLoop(NodeFolder folder, RaftLog log, IStateMachine machine, Action<Exception> failed)
    {
        (_folder, _log, _machine) = (folder, log, machine);
        _commitIndex = _appliedIndex = machine.AppliedIndex;
        FinishInterruptedInstall();
        if (log.TermAt(_appliedIndex) is null)
        {
            throw new InvalidDataException(
                $"The store is at entry {_appliedIndex}, but the log runs from {log.Base.Index} to {log.LastIndex}.");
        }

        _mark = new CommitMark(folder.LogPath, log);
        _waiters = new IndexWaiters(() => AppliedIndex);
        (_passers, _overtake) = (new IndexWaiters(() => PassedIndex), Overtake);
        _worker = new Worker("ClusterDb apply", Timeout.InfiniteTimeSpan, ApplyCommitted, failed);
        _worker.Start();
        log.Synced += WakeIfBehind;
    }

    /// <summary>Raised on the applying thread after each entry.</summary>
    public event Action? Applied;

    public ReplicaMetrics? Metrics { get; init; }

    public long CommitIndex => Volatile.Read(ref _commitIndex);

    public long AppliedIndex => Volatile.Read(ref _appliedIndex);

    /// <summary>All entries up to here are applied, except perhaps for a long one that is being overtaken.</summary>
    public long PassedIndex => Math.Max(Volatile.Read(ref _passedIndex), AppliedIndex);

    private int WaiterCount => _waiters.Count + _passers.Count;

    /// <inheritdoc cref="IStateMachine.NeedsOwnEntry"/>
    public bool NeedsOwnEntry(ReadOnlyMemory<byte> command) => _machine.NeedsOwnEntry(command);

    /// <summary>Notes that the log, which must hold the leader's entries that far, is committed up to an index.</summary>
    public void Commit(long index)
    {
        for (var known = CommitIndex; known < index; known = CommitIndex)
        {
            Interlocked.CompareExchange(ref _commitIndex, index, known);
        }

        WakeIfBehind();
    }

    /// <summary>Commits what an earlier run knew to be committed, without waiting for a leader to say so again.</summary>
    public void ResumeCommitted() => Commit(_mark.Found);

    public void SyncCommitMark() => _mark.Sync();

    /// <summary>Waits for <see cref="AppliedIndex"/>, or with <paramref name="mayPass"/> for <see cref="PassedIndex"/>.</summary>
    public Task WaitAsync(long index, bool mayPass = false)
    {
        var applied = (mayPass ? _passers : _waiters).WaitAsync(index);
        if (!applied.IsCompleted)
        {
            _isAwaited.Set();
        }

        return applied;
    }

    /// <summary>A wait on behalf of a caller, and so bounded in time and in number.</summary>
    /// <exception cref="ReplicationException">This node did not get that far in time.</exception>
    public async Task CatchUpAsync(long index, TimeSpan limit, bool mayPass = false, CancellationToken token = default)
    {
        try
        {
            // A wait that times out stays queued until its index is reached, so a node that is stuck must stop taking more.
            var applied = WaiterCount < MaxWaiters ? WaitAsync(index, mayPass) : throw new TimeoutException();
            await applied.WaitAsync(limit, token).ConfigureAwait(false);
        }
        catch (Exception error) when (error is TimeoutException or OperationCanceledException)
        {
            throw new ReplicationException(
                ReplicationFailure.Unavailable, $"Node {_folder.State.NodeId} has not caught up with the log.");
        }
    }

    public long Flush()
    {
        lock (_copying)
        {
            return _machine.Flush();
        }
    }

    public LogBase CreateCheckpoint(string folder)
    {
        lock (_copying)
        {
            return _log.BaseAt(_machine.CreateCheckpoint(folder));
        }
    }

    public long VerifyCheckpoint(string folder) => _machine.VerifyCheckpoint(folder);

    public void TrimLog(long upTo, long keepBytes)
    {
        lock (_copying)
        {
            _log.Trim(upTo, keepBytes);
        }
    }

    /// <summary>
    /// Replaces state and log by a verified snapshot. The intent is stored first: if a crash falls between the two
    /// replacements, the next start completes the second.
    /// </summary>
    public void Install(LogBase snapshot, string folder)
    {
        lock (_copying)
        {
            lock (_applying)
            {
                _folder.Update(state => state with { Installing = snapshot });
                _machine.InstallCheckpoint(folder);
                _log.Restart(snapshot);
                Volatile.Write(ref _appliedIndex, snapshot.Index);
            }
        }

        Commit(snapshot.Index);
        ReleaseWaiters();
    }

    /// <summary>Cancels every wait, now and later.</summary>
    public void AbandonWaiters()
    {
        _waiters.Close();
        _passers.Close();
    }

    public void Dispose()
    {
        _log.Synced -= WakeIfBehind;
        _worker.Dispose();
        _mark.Dispose();
        AbandonWaiters();
    }

    private void FinishInterruptedInstall()
    {
        if (_folder.State.Installing is not { } snapshot)
        {
            return;
        }

        if (_appliedIndex >= snapshot.Index)
        {
            _log.Restart(snapshot);
        }
        else
        {
            _folder.Update(state => state with { Installing = null });
        }
    }

    private void WakeIfBehind()
    {
        // Orders this thread's write of one index before its read of the other, so that two threads cannot both miss.
        Interlocked.MemoryBarrier();
        if (AppliedIndex < Math.Min(CommitIndex, _log.SyncedIndex))
        {
            _worker.Wake();
        }
    }

    private void ApplyCommitted()
    {
        while (!_worker.IsStopping)
        {
            bool hasCallers;
            lock (_applying)
            {
                if (ReadCommitted(AppliedIndex) is not [_, ..] entries)
                {
                    return;
                }

                hasCallers = entries[^1].Proposals is not null;
                entries.ForEach(Apply);
            }

            _isAwaited.Reset();
            if (!hasCallers && WaiterCount == 0 && _log.BytesBetween(AppliedIndex, long.MaxValue) < ReadAheadBytes / 16)
            {
                _isAwaited.Wait(Rest);
            }
        }
    }

    private List<LogEntry> ReadCommitted(long after)
    {
        var entries = _log.Read(after + 1, Math.Min(CommitIndex, _log.SyncedIndex), ReadAheadBytes);

        // Nobody can contradict a node that is alone.
        if (entries.Count > 0 && entries[^1].Index > _markedIndex && _log.Membership.Members.Count > 1)
        {
            _mark.MoveTo(entries[^1]);
            _markedIndex = entries[^1].Index;
        }

        return entries;
    }

    private void Apply(LogEntry entry)
    {
        if (entry.Index <= AppliedIndex)
        {
            return;
        }

        _isBlocked = false;
        _run.Begin(entry);
        _machine.Apply(entry.Index, entry.UtcTicks, _run.Commands, _run.Outcomes, _overtake);
        _run.End(Metrics);
        Volatile.Write(ref _appliedIndex, Math.Max(entry.Index, _passedIndex));
        Applied?.Invoke();
        ReleaseWaiters();
        _run.Answer(entry);
        foreach (var repeat in _repeats)
        {
            _run.Answer(repeat);
        }

        _repeats.Clear();
        _run.Clear();
    }

    /// <summary>Called during the pauses of a long entry. The first entry that must wait for it holds up all after it.</summary>
    private void Overtake()
    {
        Pass(Math.Max(PassedIndex, AppliedIndex + 1));
        foreach (var entry in _isBlocked ? [] : ReadCommitted(PassedIndex))
        {
            _overtaker.Begin(entry);
            if (_isBlocked = !_machine.TryOvertake(entry.Index, entry.UtcTicks, _overtaker.Commands, _overtaker.Outcomes))
            {
                break;
            }

            _overtaker.End(Metrics);
            Pass(entry.Index);
            Applied?.Invoke();
            if (_overtaker.Outcomes is [{ IsEmpty: true }])
            {
                _repeats.Add(entry);
            }
            else
            {
                _overtaker.Answer(entry);
            }

            _overtaker.Clear();
        }

        _overtaker.Clear();
    }

    private void Pass(long index)
    {
        Volatile.Write(ref _passedIndex, index);
        _passers.Release();
    }

    private void ReleaseWaiters()
    {
        _waiters.Release();
        _passers.Release();
    }
}
