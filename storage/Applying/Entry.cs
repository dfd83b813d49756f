using ClusterDb.Model;

namespace ClusterDb.Storage;

/// <summary>The log entry that is being applied: its write batch, and the state as its commands so far have left it.</summary>
internal sealed class Entry(RocksDatabase db, StoreState state, Catalog catalog)
{
    // A chunk is read whole, and cleaned whole.
    private const int ChunkBytes = 32 * 1024;

    private readonly ByteWriter _chunk = new(ChunkBytes);
    private StoreState _state = state;
    private long _chunkVersion;
    private int _chunkOrdinal;
    private int _changedId;

    public RocksDatabase Db { get; } = db;

    public Holds Holds { get; } = Holds.Load(db);

    /// <summary>When the leader wrote the entry, or the time of an earlier entry if its clock was behind that.</summary>
    public long UtcTicks => _state.UtcTicks;

    /// <summary>When the leader wrote the entry by its own clock, even if an earlier entry's time was ahead of that.</summary>
    public long StampTicks { get; private set; }

    /// <summary>The tables and indexes in which a row has changed, or which have gone.</summary>
    public HashSet<int> ChangedIds { get; } = [];

    public RocksBatch Batch { get; private set; }

    public ref StoreState State => ref _state;

    public Catalog Catalog { get; set; } = catalog;

    /// <summary>The newest version that is in RocksDB. Later ones are only in the batch.</summary>
    public long WrittenVersion { get; private set; }

    public int ChangeCount { get; private set; }

    /// <summary>
    /// The work so far that the entry's own size does not bound, in bytes, refused commits included. Decisions rest on it,
    /// so it is not taken from <see cref="RowWriter"/>: which keys validation looks up depends on when the store was opened.
    /// </summary>
    public long Weight { get; set; }

    /// <summary>The ids under which to compact, once the batch is written.</summary>
    public HashSet<int> ToCompact { get; } = [];

    /// <summary>What the command in hand has to add to its outcome, should it succeed.</summary>
    public Receipt? Receipt { get; set; }

    public void Begin(RocksBatch batch, long index, long utcTicks)
    {
        (Batch, WrittenVersion, _state.AppliedIndex) = (batch, _state.Version, index);
        _state.UtcTicks = Math.Clamp(utcTicks, _state.UtcTicks, DateTime.MaxValue.Ticks);
        (StampTicks, _changedId) = (utcTicks, 0);
        ChangedIds.Clear();
        (_chunkOrdinal, ChangeCount, Weight) = (0, 0, 0);
        ToCompact.Clear();
    }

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

    /// <summary>Completes the batch.</summary>
    public void End()
    {
        EndChunk();
        _state.Save(Batch, scratch: _chunk);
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
