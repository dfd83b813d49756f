using System.Diagnostics;

namespace ClusterDb.Storage.Queries.Running;

/// <summary>
/// What the steps of one query share. A query runs in <i>turns</i>, one for each request. Between turns it holds nothing of
/// RocksDB, and each turn has a new <see cref="Snapshot"/> of the same version.
/// </summary>
internal sealed class QueryContext(QueryMemory memory, bool isGuarded, bool explains) : IDisposable
{
    private readonly List<IDisposable> _owned = [];
    private readonly List<Workspace> _workspaces = [];
    private long _turnStarted;
    private TimeSpan _turnTime;

    public QueryMemory Memory => memory;

    public Snapshot Snapshot { get; private set; }

    /// <summary>What has been read, if it must stay unchanged until a commit. Null otherwise.</summary>
    public ReadLog? Reads { get; } = isGuarded ? new() : null;

    /// <summary>The transaction's writes, by table id.</summary>
    public Dictionary<int, OwnRows> OwnWrites { get; } = [];

    /// <summary>The steps that have been decided on and not reported yet. Null unless they were asked for.</summary>
    public List<string>? Steps { get; } = explains ? [] : null;

    public long RowsExamined { get; set; }

    public long EntriesExamined { get; set; }

    /// <summary>How many more keys this turn may walk in RocksDB.</summary>
    public long KeysLeft { get; set; }

    /// <summary>Whether the turn has done enough. Steps ask only after they have got further, so every turn does.</summary>
    public bool MustPause => KeysLeft <= 0 || Reads?.Bytes >= ScanRequest.MaxPageBytes || TimeInTurn >= _turnTime;

    public TimeSpan TimeInTurn => Stopwatch.GetElapsedTime(_turnStarted);

    /// <summary>About the memory that it holds outside <see cref="Memory"/>.</summary>
    public long HeldBytes =>
        _workspaces.Sum(workspace => workspace.HeldBytes) + OwnWrites.Values.Sum(rows => rows.Bytes) + (Reads?.Bytes ?? 0);

    public void BeginTurn(Snapshot snapshot, int maxKeys, TimeSpan time)
    {
        (Snapshot, KeysLeft, RowsExamined, EntriesExamined) = (snapshot, maxKeys, 0, 0);
        (_turnStarted, _turnTime) = (Stopwatch.GetTimestamp(), time);
    }

    /// <summary>The step that makes batches in it releases it before each.</summary>
    public Workspace NewWorkspace()
    {
        _workspaces.Add(new());
        return _workspaces[^1];
    }

    /// <summary>Sees to it that something is disposed with the query, however that ends.</summary>
    public T Own<T>(T resource)
        where T : IDisposable
    {
        _owned.Add(resource);
        return resource;
    }

    /// <summary>Disposes something that it owns now.</summary>
    public void Drop(IDisposable? resource)
    {
        if (resource is not null && _owned.Remove(resource))
        {
            resource.Dispose();
        }
    }

    public void Dispose()
    {
        _owned.ForEach(static resource => resource.Dispose());
        _workspaces.ForEach(static workspace => workspace.Release());
    }
}
