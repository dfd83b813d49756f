using System.Diagnostics;
using System.Runtime.InteropServices;
using ClusterDb.Replication.Identity;
using ClusterDb.Replication.Log;
using ClusterDb.Replication.Observing;
using ClusterDb.Replication.Waiting;

namespace ClusterDb.Replication.Applying;

/// <summary>
/// Feeds committed entries to the state machine on one thread, and hands out the outcomes. It never passes this node's own
/// sync, so after a crash the state is never ahead of the log.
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
    private readonly List<ReadOnlyMemory<byte>> _commands = [];
    private readonly List<ReadOnlyMemory<byte>> _outcomes = [];
    private long _commitIndex;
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
        _worker = new Worker("ClusterDb apply", Timeout.InfiniteTimeSpan, ApplyCommitted, failed);
        _worker.Start();
        log.Synced += WakeIfBehind;
    }

    /// <summary>Raised on the applying thread after each entry.</summary>
    public event Action? Applied;

    public ReplicaMetrics? Metrics { get; init; }

    public long CommitIndex => Volatile.Read(ref _commitIndex);

    public long AppliedIndex => Volatile.Read(ref _appliedIndex);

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

    public Task WaitAsync(long index)
    {
        var applied = _waiters.WaitAsync(index);
        if (!applied.IsCompleted)
        {
            _isAwaited.Set();
        }

        return applied;
    }

    /// <summary>A wait on behalf of a caller, and so bounded in time and in number.</summary>
    /// <exception cref="ReplicationException">This node did not get that far in time.</exception>
    public async Task CatchUpAsync(long index, TimeSpan limit, CancellationToken token = default)
    {
        try
        {
            // A wait that times out stays queued until its index is reached, so a node that is stuck must stop taking more.
            var applied = _waiters.Count < MaxWaiters ? WaitAsync(index) : throw new TimeoutException();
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
        _waiters.Release();
    }

    /// <summary>Cancels every wait, now and later.</summary>
    public void AbandonWaiters() => _waiters.Close();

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
                var entries = _log.Read(AppliedIndex + 1, Math.Min(CommitIndex, _log.SyncedIndex), ReadAheadBytes);
                if (entries.Count == 0)
                {
                    return;
                }

                // Nobody can contradict a node that is alone.
                if (_log.Membership.Members.Count > 1)
                {
                    _mark.MoveTo(entries[^1]);
                }

                hasCallers = entries[^1].Proposals is not null;
                entries.ForEach(Apply);
            }

            _isAwaited.Reset();
            if (!hasCallers && _waiters.Count == 0 && _log.BytesBetween(AppliedIndex, long.MaxValue) < ReadAheadBytes / 16)
            {
                _isAwaited.Wait(Rest);
            }
        }
    }

    private void Apply(LogEntry entry)
    {
        entry.ReadCommands(_commands);
        CollectionsMarshal.SetCount(_outcomes, _commands.Count);
        var started = Stopwatch.GetTimestamp();
        _machine.Apply(entry.Index, entry.UtcTicks, CollectionsMarshal.AsSpan(_commands), CollectionsMarshal.AsSpan(_outcomes));
        var ended = Stopwatch.GetTimestamp();
        Volatile.Write(ref _appliedIndex, entry.Index);
        Applied?.Invoke();
        _waiters.Release();
        if (entry.Proposals is { } proposals)
        {
            entry.Proposals = null;
            using var cork = Cork.Insert();
            for (var i = 0; i < proposals.Count; i++)
            {
                proposals[i].Trace?.NoteApplied(entry.Index, proposals.Count, started, ended);
                proposals[i].TrySetResult(_outcomes[i]);
            }
        }

        if (_commands.Count > 0)
        {
            Metrics?.BatchSize.Record(_commands.Count);
            Metrics?.Apply.Record(Stopwatch.GetElapsedTime(started, ended).TotalSeconds);
        }

        _commands.Clear();
        _outcomes.Clear();
    }
}
