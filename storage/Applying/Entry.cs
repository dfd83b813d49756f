namespace ClusterDb.Storage.Applying;

/// <summary>
/// The log entry that is being applied: its write batch, and the state as its commands so far have left it. An entry that is too
/// large for one batch is written in slices, and <see cref="Db"/> hides those from the apply step as versions do from readers.
/// </summary>
internal sealed class Entry(RocksDatabase db, StoreState state, Catalog catalog) : IDisposable
{
    // A chunk is read whole, and cleaned whole.
    private const int ChunkBytes = 32 * 1024;

    private readonly ByteWriter _chunk = new(ChunkBytes);
    private RocksDatabase? _before;
    private StoreState _state = state;
    private long _chunkVersion;
    private int _chunkOrdinal;
    private int _changedId;

    /// <summary>RocksDB as it was before the entry.</summary>
    public RocksDatabase Db => _before ?? Latest;

    /// <summary>RocksDB with the slices that the entry has written.</summary>
    public RocksDatabase Latest { get; } = db;

    public bool IsSliced => _before is not null;

    /// <summary>The newest changes, which are in no batch yet.</summary>
    public ReadOnlySpan<byte> OpenChunk => _chunk.Span;

    public PreparedLocks Locks { get; } = PreparedLocks.Load(db);

    /// <summary>When the leader wrote the entry, or the time of an earlier entry if its clock was behind that.</summary>
    public long UtcTicks => _state.UtcTicks;

    /// <summary>When the leader wrote the entry by its own clock, even if an earlier entry's time was ahead of that.</summary>
    public long StampTicks { get; private set; }

    /// <summary>The tables and indexes in which a row has changed, or which have gone.</summary>
    public HashSet<int> ChangedIds { get; } = [];

    public RocksBatch Batch { get; private set; }

    public ref StoreState State => ref _state;

    public Catalog Catalog { get; set; } = catalog;

    /// <summary>The newest version that is in <see cref="Db"/>. Later ones are this entry's.</summary>
    public long WrittenVersion { get; private set; }

    public int ChangeCount { get; private set; }

    /// <summary>
    /// The work so far that the entry's own size does not bound, in bytes, refused commits included. Decisions rest on it,
    /// so it is not taken from <see cref="RowWriter"/>: which keys validation looks up depends on when the store was opened.
    /// </summary>
    public long Weight { get; set; }

    /// <summary>The ids under which to compact, once the batch is written.</summary>
    public HashSet<int> ToCompact { get; } = [];

    /// <summary>Whether the entry has a command that asks for an extra step of cleaning.</summary>
    public bool IsAskedToClean { get; set; }

    /// <summary>The user who sent the command in hand; null if it is from a node, or from whoever has the admin token.</summary>
    public Author? Author { get; set; }

    /// <summary>What the command in hand has to add to its outcome, should it succeed.</summary>
    public Receipt? Receipt { get; set; }

    public void Begin(RocksBatch batch, long index, long utcTicks)
    {
        (Batch, WrittenVersion, _state.AppliedIndex) = (batch, _state.Version, index);
        _state.UtcTicks = Math.Clamp(utcTicks, _state.UtcTicks, DateTime.MaxValue.Ticks);
        (StampTicks, _changedId) = (utcTicks, 0);
        ChangedIds.Clear();
        (_chunkOrdinal, ChangeCount, Weight, IsAskedToClean) = (0, 0, 0, false);
        ToCompact.Clear();
    }

    /// <summary>Whether the rules of a cluster version apply to the command in hand.</summary>
    public bool ClusterHasVersion(int version) => _state.ClusterVersion >= version;

    /// <summary>Reads a body that has not been inspected yet, and refuses operations that the cluster's version lacks.</summary>
    public OperationReader Read(Body body) => body.Read() with { IsOfFirstVersion = !ClusterHasVersion(2) };

    /// <summary>The outcome of the command in hand, at the current version.</summary>
    public Outcome OutcomeOf(Refusal? refusal, Receipt? receipt = null) => refusal is null
        ? new(_state.Version) { Receipt = receipt }
        : new(_state.Version, refusal.Code, refusal.Message) { Contested = refusal.Contested, Receipt = refusal.Receipt };

    /// <summary>Adds a change of the current version to the change log.</summary>
    public void Log(ChangeKind kind, ReadOnlySpan<byte> key)
    {
        if (_chunk.Length == 0)
        {
            ChangeChunk.Start(_chunk, UtcTicks);
            _chunkVersion = 0;
        }

        ChangeChunk.Append(_chunk, kind, _state.Version - _chunkVersion, key);
        _chunkVersion = _state.Version;
        ChangeCount++;
        if (kind is <= ChangeKind.Deleted or ChangeKind.Dropped && StoreKeys.TableOf(key) != _changedId)
        {
            ChangedIds.Add(_changedId = StoreKeys.TableOf(key));
        }

        if (_chunk.Length >= ChunkBytes)
        {
            EndChunk();
        }
    }

    /// <summary>
    /// Writes the batch so far and empties it. The open chunk stays open: watchers name places in chunks, and move between
    /// nodes that slice differently.
    /// </summary>
    public void WriteSlice()
    {
        _before ??= Latest.Freeze();
        Latest.Write(Batch);
        Batch.Clear();
    }

    /// <summary>Completes the batch, which is the last slice if there were others.</summary>
    public void End()
    {
        Dispose();
        EndChunk();
        _state.Save(Batch, scratch: _chunk);
    }

    /// <summary>Lets go of the state before the entry.</summary>
    public void Dispose()
    {
        _before?.Dispose();
        _before = null;
    }

    private void EndChunk()
    {
        if (_chunk.Length > 0)
        {
            Batch.Put(Family.Changes, StoreKeys.Chunk(_chunkVersion, _chunkOrdinal++), _chunk.Span);
            _chunk.Clear();
        }
    }
}
