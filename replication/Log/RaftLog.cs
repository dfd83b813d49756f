using ClusterDb.Replication.Identity;
using ClusterDb.Replication.Members;
using ClusterDb.Replication.Observing;
using ClusterDb.Replication.Waiting;

namespace ClusterDb.Replication.Log;

/// <summary>
/// The Raft log. An append changes memory at once, and one thread then writes all that is waiting as one batch with one
/// sync. So <see cref="LastIndex"/> runs ahead of <see cref="SyncedIndex"/>, and only the latter may be acknowledged.
/// </summary>
internal sealed class RaftLog : IDisposable
{
    private const long CacheBytes = 16 << 20;
    private const int MaxBatchBytes = 4 << 20;
    private static readonly TimeSpan MarkSyncPeriod = TimeSpan.FromMilliseconds(250);

    // _disk is taken before _gate, and is the only one that is ever held across I/O.
    private readonly Lock _disk = new();
    private readonly Lock _gate = new();
    private readonly NodeFolder _folder;
    private readonly VoteRecord _vote;
    private readonly LogFiles _files;
    private readonly Worker _writer;
    private readonly IndexWaiters _syncWaiters;
    private readonly Queue<LogEntry> _unwritten = new();
    private LogIndex _index;
    private volatile Membership _membership;
    private long _lastIndex;
    private long _syncedIndex;
    private TimeSpan _progressAt;
    private TimeSpan _markSyncedAt;

    /// <exception cref="InvalidDataException">The log is damaged.</exception>
    public RaftLog(
        NodeFolder folder, VoteRecord vote, long segmentBytes, Action<Exception> failed, ReplicaFaults faults = default)
    {
        (_folder, _vote) = (folder, vote);
        var index = _index = new LogIndex(folder.State.Base!);
        _files = new LogFiles(folder.LogPath, folder.State.FirstSegment, segmentBytes, Found, faults);
        _membership = index.Membership;
        _lastIndex = _syncedIndex = index.LastIndex;
        _syncWaiters = new IndexWaiters(() => SyncedIndex);
        _writer = new Worker("ClusterDb log", MarkSyncPeriod, WriteWaiting, failed);
        _writer.Start();

        void Found(LogEntry entry, EntryPlace place)
        {
            index.Put(entry);
            index.TryPlace(entry, place);
            index.Evict(entry.Index, keepBytes: 0);
        }
    }

    /// <summary>Raised on the writing thread after each sync.</summary>
    public event Action? Synced;

    public Distribution? SyncTime { get; init; }

    public long LastIndex => Volatile.Read(ref _lastIndex);

    public long SyncedIndex => Volatile.Read(ref _syncedIndex);

    /// <summary>The newest membership in the log, committed or not.</summary>
    public Membership Membership => _membership;

    public LogBase Base => Locked(index => index.Base);

    public TermHistory Terms => TermsUpTo(long.MaxValue);

    public DurablePosition Position => Locked(index =>
        _vote.Term is var term && index.TermAt(_syncedIndex) == term ? new DurablePosition(term, _syncedIndex) : new(term, 0));

    /// <summary>How long entries have been waiting without any sync ending.</summary>
    public TimeSpan StalledFor => Locked(index => index.LastIndex > _syncedIndex ? Clock.Since(_progressAt) : TimeSpan.Zero);

    /// <summary>Null if the index is before the base or after the end.</summary>
    public long? TermAt(long index)
    {
        lock (_gate)
        {
            return _index.TermAt(index);
        }
    }

    public long BytesBetween(long after, long upTo)
    {
        lock (_gate)
        {
            return _index.BytesBetween(after, upTo);
        }
    }

    public Membership MembershipAt(long at) => Locked(index => index.MembershipAt(at));

    public TermHistory TermsUpTo(long at) => Locked(index => index.TermsUpTo(Math.Max(at, index.Base.Index)));

    public LogBase BaseAt(long at) => Locked(index => index.BaseAt(at));

    public Task WaitForSyncAsync(long index) => _syncWaiters.WaitAsync(index);

    /// <summary>Appends the entry made for the next index, unless the leader's term has passed.</summary>
    public LogEntry? AppendAsLeader(long term, Func<long, LogEntry> make)
    {
        LogEntry entry;
        lock (_gate)
        {
            if (_vote.Term != term)
            {
                return null;
            }

            Put(entry = make(_index.LastIndex + 1));
        }

        _writer.Wake();
        return entry;
    }

    /// <summary>
    /// Takes a leader's entries, whose predecessor matches. The log is cut only where terms conflict, so a late duplicate
    /// of an old message removes nothing.
    /// </summary>
    public void AppendAsFollower(List<LogEntry> entries, long commitIndex)
    {
        lock (_gate)
        {
            foreach (var entry in entries)
            {
                if (entry.Index > _index.Base.Index && _index.TermAt(entry.Index) != entry.Term)
                {
                    Put(entry.Index > commitIndex
                        ? entry
                        : throw new InvalidOperationException($"The leader contradicts committed entry {entry.Index}."));
                }
            }
        }

        if (entries.Count > 0)
        {
            _writer.Wake();
        }
    }

    /// <summary>
    /// Waits out an append that saw the term before it rose, so that a vote is cast on the log as it will stay.
    /// </summary>
    public void Fence() => Locked(_ => 0);

    /// <summary>Whether <see cref="Read"/> can serve this index without the disk.</summary>
    public bool IsCached(long index)
    {
        lock (_gate)
        {
            return _index.CachedAt(index) is not null;
        }
    }

    /// <summary>Entries from <paramref name="first"/> on, at least one whatever its size; none if it is not held.</summary>
    /// <exception cref="InvalidDataException">The log is damaged.</exception>
    public List<LogEntry> Read(long first, long last, long maxBytes)
    {
        var cached = new List<LogEntry>();
        List<(EntryPlace Place, int Length)>? places = null;
        lock (_gate)
        {
            last = first > _index.Base.Index ? Math.Min(last, _index.LastIndex) : 0;
            for (var i = first; i <= last && (i == first || _index.BytesBetween(first - 1, i) <= maxBytes); i++)
            {
                var entry = _index.CachedAt(i);
                if (entry is not null && places is null)
                {
                    cached.Add(entry);
                }
                else if (entry is null && (places is null || places[0].Place.Segment == _index.PlaceOf(i).Place.Segment))
                {
                    (places ??= []).Add(_index.PlaceOf(i));
                }
                else
                {
                    break;
                }
            }
        }

        try
        {
            return places is null ? cached : LogFiles.Read(places);
        }
        catch (FileNotFoundException error)
        {
            return first <= Base.Index ? [] : throw new InvalidDataException($"{error.FileName} is missing.", error);
        }
    }

    /// <summary>Deletes the oldest segments whose entries all lie at or before <paramref name="upTo"/>.</summary>
    public void Trim(long upTo, long keepBytes)
    {
        LogBase next;
        long firstSegment;
        lock (_disk)
        {
            var count = _files.Segments.SkipLast(1)
                .TakeWhile(each => each.HighestIndex <= upTo && BytesBetween(each.HighestIndex, LastIndex) >= keepBytes)
                .Count();
            if (count == 0)
            {
                return;
            }

            next = BaseAt(Math.Max(Base.Index, _files.Segments.Take(count).Max(each => each.HighestIndex)));
            firstSegment = _files.Segments[count].Number;
            _files.ForgetBefore(firstSegment);
            lock (_gate)
            {
                _index.TrimTo(next);
            }
        }

        _folder.Update(state => state with { Base = next, FirstSegment = firstSegment });
        _files.DeleteBefore(firstSegment);
    }

    /// <summary>Discards every entry, because the state machine now holds a snapshot. Never runs beside a trim.</summary>
    public void Restart(LogBase snapshot)
    {
        lock (_disk)
        {
            var firstSegment = _files.StartSegment();
            _folder.Update(state => state with { Base = snapshot, FirstSegment = firstSegment, Installing = null });
            _files.ForgetBefore(firstSegment);
            lock (_gate)
            {
                _unwritten.Clear();
                _index = new LogIndex(snapshot);
                _membership = snapshot.Membership;
                _lastIndex = _syncedIndex = snapshot.Index;
            }

            _files.DeleteBefore(firstSegment);
        }

        _syncWaiters.Release();
    }

    /// <summary>Cancels every wait for a sync, now and later.</summary>
    public void AbandonWaiters() => _syncWaiters.Close();

    public void Dispose()
    {
        AbandonWaiters();
        _writer.Dispose();
        _files.Dispose();
    }

    private T Locked<T>(Func<LogIndex, T> read)
    {
        lock (_gate)
        {
            return read(_index);
        }
    }

    private void Put(LogEntry entry)
    {
        if (_index.LastIndex == _syncedIndex)
        {
            _progressAt = Clock.Now;
        }

        _index.Put(entry);
        _unwritten.Enqueue(entry);
        _membership = _index.Membership;
        Volatile.Write(ref _syncedIndex, Math.Min(_syncedIndex, entry.Index - 1));
        Volatile.Write(ref _lastIndex, entry.Index);
    }

    private void WriteWaiting()
    {
        while (!_writer.IsStopping && TryWriteBatch())
        {
            Synced?.Invoke();
            _syncWaiters.Release();
        }
    }

    private bool TryWriteBatch()
    {
        lock (_disk)
        {
            if (Clock.Since(_markSyncedAt) >= MarkSyncPeriod)
            {
                _files.SyncTheMark();
                _markSyncedAt = Clock.Now;
            }

            var batch = new List<LogEntry>();
            lock (_gate)
            {
                for (var bytes = 0; bytes < MaxBatchBytes && _unwritten.TryDequeue(out var entry); bytes += entry.Bytes.Length)
                {
                    batch.Add(entry);
                }
            }

            if (batch.Count > 0)
            {
                var started = SyncTime?.Start() ?? 0;
                NoteWritten(batch, _files.Write(batch));
                SyncTime?.Stop(started);
            }

            return batch.Count > 0;
        }
    }

    private void NoteWritten(List<LogEntry> batch, EntryPlace place)
    {
        lock (_gate)
        {
            foreach (var entry in batch)
            {
                if (_index.TryPlace(entry, place))
                {
                    Volatile.Write(ref _syncedIndex, entry.Index);
                }

                place = place with { Offset = place.Offset + entry.Bytes.Length };
            }

            _progressAt = Clock.Now;
            _index.Evict(_syncedIndex, CacheBytes);
        }
    }
}
