using ClusterDb.Replication.Log;
using ClusterDb.Replication.Members;
using ClusterDb.Replication.Messages;
using ClusterDb.Replication.Waiting;

namespace ClusterDb.Replication.Identity;

/// <summary>
/// Finds data folders that were put back from an old copy. It keeps this folder's runs, and what it has seen of its peers'.
/// Every greeting carries all of that, and a node judges itself by it before it uses the connection.
/// </summary>
internal sealed class RunLedger : IDisposable
{
    private const int PeersKept = 32;
    private static readonly TimeSpan SavePeriod = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan SyncPeriod = TimeSpan.FromSeconds(1);

    private readonly Lock _gate = new();
    private readonly NodeFolder _folder;
    private readonly RaftLog _log;
    private readonly RunHistory _own;
    private readonly List<Seen> _peers;
    private readonly Worker _saver;
    private bool _hasChanged;
    private bool _isUnsynced;
    private TimeSpan _syncedAt = Clock.LongAgo;

    /// <summary>Starts a run. Blocks.</summary>
    public RunLedger(NodeFolder folder, RaftLog log, Action<Exception> failed)
    {
        (_folder, _log) = (folder, log);
        var (state, ownPath) = (folder.State, Path.Combine(folder.LogPath, "runs"));
        _own = RunFile.Load(ownPath, state.ClusterId).FirstOrDefault(history => history.Incarnation == state.Incarnation)
            ?.WithNextRun(log.Position) ?? RunHistory.Begin(state.Incarnation, log.Position);
        Durable.Replace(ownPath, new RunFile(state.ClusterId, [_own]).ToContent());
        _peers = [.. RunFile.Load(PeersPath, state.ClusterId).Select(history => new Seen(history))];
        _saver = new Worker("ClusterDb peers' runs", SavePeriod, Save, failed);
        _saver.Start();
    }

    /// <summary>This folder's history, and then its peers'.</summary>
    public IReadOnlyList<RunHistory> Histories => [_own with { Reached = _log.Position }, .. PeerHistories];

    private string PeersPath => Path.Combine(_folder.LogPath, "peers");

    private List<RunHistory> PeerHistories
    {
        get
        {
            lock (_gate)
            {
                return _peers.ConvertAll(seen => seen.Current);
            }
        }
    }

    /// <summary>Whether a peer has seen this folder further on than it is.</summary>
    public bool IsRewoundBy(Greeting peer) =>
        peer.Details?.Runs.Any(seen => seen.Incarnation == _own.Incarnation && !_own.Continues(seen)) == true;

    /// <summary>Notes the run in which a node of this cluster greets.</summary>
    public void Meet(Greeting peer)
    {
        if (peer.OwnRuns is not { } told)
        {
            return;
        }

        lock (_gate)
        {
            // What contradicts the peer is kept, to be shown to it until it has given up its incarnation.
            var seen = Find(told.Incarnation);
            if (seen?.History.Last.Id == told.Last.Id || (seen is not null && !told.Continues(seen.Current)))
            {
                return;
            }

            _peers.RemoveAll(each => each == seen);
            _peers.Add(new Seen(told));
            _peers.RemoveRange(0, Math.Max(0, _peers.Count - PeersKept));
            _hasChanged = true;
        }

        _saver.Wake();
    }

    /// <summary>Notes what a peer has on its disk, as it said on the connection that it greeted so.</summary>
    public void Note(Greeting peer, DurablePosition position)
    {
        lock (_gate)
        {
            if (Find(peer.Incarnation) is { } seen && seen.History.Last.Id == peer.OwnRuns?.Last.Id
                && seen.Reached.IsBefore(position))
            {
                (seen.Reached, _hasChanged) = (position, true);
            }
        }
    }

    /// <summary>
    /// Whether a voter has made promises in this node's sight that it had forgotten when another node met it. That node may
    /// then have been elected without entries that the voter had helped to commit.
    /// </summary>
    public bool ShowsForgetfulVoter(IReadOnlyList<RunHistory> others, Membership membership) => PeerHistories.Any(seen =>
        membership.Find(seen.Incarnation) is { Seats: > 0 }
        && seen.Last.Start.IsBefore(seen.Reached)
        && others.Any(other => other.Incarnation == seen.Incarnation && other.ForksFrom(seen)));

    public void Dispose()
    {
        _saver.Dispose();
        Save();
    }

    private Seen? Find(Guid incarnation)
    {
        foreach (var seen in _peers)
        {
            if (seen.History.Incarnation == incarnation)
            {
                return seen;
            }
        }

        return null;
    }

    /// <summary>Writes in place: it is frequent, must not add to the disk's syncs, and may be lost.</summary>
    private void Save()
    {
        bool hasChanged;
        lock (_gate)
        {
            (hasChanged, _hasChanged) = (_hasChanged, false);
        }

        var isSyncDue = (_isUnsynced |= hasChanged) && Clock.Since(_syncedAt) >= SyncPeriod;
        if (!hasChanged && !isSyncDue)
        {
            return;
        }

        try
        {
            var content = new RunFile(_folder.State.ClusterId, PeerHistories).ToContent();
            using var file = File.OpenHandle(PeersPath, FileMode.OpenOrCreate, FileAccess.Write);
            RandomAccess.Write(file, content, 0);
            RandomAccess.SetLength(file, content.Length);
            if (isSyncDue)
            {
                Durable.Sync(file, PeersPath);
                (_isUnsynced, _syncedAt) = (false, Clock.Now);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // No reason to stop: the next change writes it all again, and a disk that is failing fails the log too.
        }
    }

    private sealed class Seen(RunHistory history)
    {
        public RunHistory History => history;

        public DurablePosition Reached { get; set; } = history.Reached;

        public RunHistory Current => history with { Reached = Reached };
    }
}
