using ClusterDb.Replication.Log;
using ClusterDb.Replication.Members;

namespace ClusterDb.Replication.Identity;

/// <summary>A node's data folder: its layout, its lock and its identity.</summary>
internal sealed class NodeFolder : IDisposable
{
    private const string SetAsidePrefix = "damaged-";
    private const int SetAsideFoldersKept = 2;

    private readonly Lock _gate = new();
    private readonly FileStream _lock;
    private volatile NodeState? _state;

    /// <summary>Creates the folder if need be, and locks it. <see cref="Load"/> comes next.</summary>
    /// <exception cref="NodeRefusedException">The folder is in use, or cannot be written.</exception>
    public NodeFolder(string path)
    {
        Root = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        try
        {
            Durable.CreateOpenFolder(Root);
            _lock = new FileStream(In("lock"), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
            PrivateFiles.Restrict(In("lock"));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // EAGAIN on Linux and on macOS, and a sharing violation on Windows.
            var isLocked = (error.HResult & 0xFFFF) is 11 or 35 or 32;
            throw new NodeRefusedException(
                isLocked ? $"The data folder {Root} is in use by another node."
                    : $"Cannot use {Root} as a data folder: {error.Message}",
                error);
        }
    }

    public string Root { get; }

    public string LogPath => In("log");

    public string VotePath => In("vote");

    /// <summary>Belongs to the state machine.</summary>
    public string StatePath => In("store");

    public string SnapshotsPath => In("snapshots");

    public NodeState State => _state ?? throw new InvalidOperationException("The folder's identity has not been loaded.");

    public bool IsLoaded => _state is not null;

    private string IdentityPath => In("identity");

    public static bool HoldsNode(string path) => File.Exists(Path.Combine(path, "identity"));

    /// <summary>Reads the identity, or gives an empty folder its first. Without a node id, any node's folder will do.</summary>
    /// <exception cref="InvalidDataException">The identity is damaged, or missing from a folder that has data.</exception>
    /// <exception cref="NodeRefusedException">The folder is another node's, or of a newer format.</exception>
    public void Load(int? nodeId)
    {
        if (!File.Exists(IdentityPath))
        {
            var origin = RestoredFolder.OriginOf(this);
            Save(nodeId is { } id && !Directory.Exists(LogPath) && (origin.Length > 0 || !Directory.Exists(StatePath))
                ? new NodeState(id, Guid.NewGuid()) { RestoredFrom = origin }
                : throw new InvalidDataException($"{IdentityPath} is missing."));
            return;
        }

        var state = IdentityFile.Read(IdentityPath);
        _state = state.NodeId == (nodeId ?? state.NodeId)
            ? state
            : throw new NodeRefusedException($"The data folder {Root} belongs to node {state.NodeId}, not to node {nodeId}.");

        // The last run may have died between renaming the file and syncing its name.
        Durable.SyncFolder(Root);
        FinishSettingAside();
    }

    public void Update(Func<NodeState, NodeState> change)
    {
        lock (_gate)
        {
            Save(change(State));
        }
    }

    /// <summary>Makes this a node of a cluster, with an empty log. Until the last step, a crash leaves it unformed.</summary>
    public void Adopt(Guid clusterId, Membership founding)
    {
        var start = State.RestoredFrom.Length > 0 ? RestoredFolder.Begin(this, clusterId, founding) : new LogBase(0, 0, founding);
        LogFiles.Create(LogPath);
        VoteRecord.Create(VotePath, start.Term);
        Update(state => state with
        {
            ClusterId = clusterId,
            Founding = founding,
            Base = start,
            Known = state.Known ?? founding,
            MemberSince = founding.Find(state.Incarnation) is null ? -1 : 0,
        });
    }

    /// <summary>
    /// Moves damaged files into a subfolder, which it returns, and starts a new incarnation that will rebuild from its peers.
    /// </summary>
    /// <param name="nodeId">This node.</param>
    /// <param name="damage">What was found.</param>
    /// <param name="listsPeers">Whether the settings name other nodes; used if the identity itself is unreadable.</param>
    /// <exception cref="NodeDamagedException">The other nodes are no quorum, so they could never admit it. Nothing is
    /// moved.</exception>
    public string SetAside(int nodeId, Exception damage, bool listsPeers)
    {
        if (_state is { RestoredFrom.Length: > 0, Base: null })
        {
            throw new NodeDamagedException(Root, damage, "It has not been part of a cluster yet. Restore it into a new folder.");
        }

        var known = _state?.Known;
        if (!(known?.IsQuorum(member => member.NodeId != nodeId) ?? listsPeers))
        {
            throw new NodeDamagedException(Root, damage, known?.Members.Count > 1
                ? "The other nodes are no quorum without this one, so they cannot rebuild it. Restore a copy of the folder "
                    + "into a new cluster, or run 'clusterdb recover' on the most complete of the other nodes."
                : "No other node holds a copy. Keep this folder for inspection, and restore a backup into a new one.");
        }

        return StartOver(nodeId, _state?.ClusterId ?? Guid.Empty, known);
    }

    /// <summary>Sets aside a cluster that was founded in error, to join the given one. Returns the subfolder.</summary>
    public string GiveWayTo(Guid clusterId) => StartOver(State.NodeId, clusterId, known: null);

    /// <summary>
    /// Starts a new incarnation on an old copy of the folder. What the copy holds is a true, if short, log, so it is kept: the
    /// node catches up from there, and a recovery can still use it.
    /// </summary>
    public void Reincarnate(int foundBy) =>
        Update(state => state with { Incarnation = Guid.NewGuid(), MemberSince = -1, RewindFoundBy = new(foundBy) });

    /// <summary>Deletes all but the newest folders of damaged files, and says whether there were any to delete.</summary>
    public bool DeleteSetAside(int keep)
    {
        var old = Directory.GetDirectories(Root, SetAsidePrefix + "*").Order(StringComparer.Ordinal).SkipLast(keep).ToList();
        old.ForEach(Durable.DeleteFolder);
        return old.Count > 0;
    }

    public void Dispose() => _lock.Dispose();

    private string StartOver(int nodeId, Guid clusterId, Membership? known)
    {
        var name = $"{SetAsidePrefix}{DateTime.UtcNow:yyyyMMdd-HHmmss-fff}";
        Durable.CreateFolder(In(name));
        if (File.Exists(IdentityPath))
        {
            File.Copy(IdentityPath, Path.Combine(In(name), "identity"));
        }

        // The new identity comes first: a crash must never leave a folder that looks as if it had never been used.
        Save(new NodeState(nodeId, Guid.NewGuid())
        {
            ClusterId = clusterId,
            Known = known,
            MustJoin = true,
            SettingAside = name,
        });
        FinishSettingAside();
        return In(name);
    }

    private void FinishSettingAside()
    {
        if (State.SettingAside.Length == 0)
        {
            return;
        }

        var target = In(State.SettingAside);
        Durable.CreateFolder(target);
        foreach (var path in new[] { LogPath, VotePath, StatePath }.Where(Path.Exists))
        {
            Directory.Move(path, Path.Combine(target, Path.GetFileName(path)));
        }

        Durable.SyncFolder(target);
        Update(state => state with { SettingAside = "" });
        DeleteSetAside(keep: SetAsideFoldersKept);
    }

    private void Save(NodeState state)
    {
        IdentityFile.Write(IdentityPath, state);
        _state = state;
    }

    private string In(string name) => Path.Combine(Root, name);
}
