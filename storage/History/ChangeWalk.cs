namespace ClusterDb.Storage.History;

/// <summary>Walks the change log from a watcher's or a subscriber's position, up to a published version.</summary>
internal ref struct ChangeWalk
{
    private const int PageBytes = 256 * 1024;

    // Changes to other rows take time but no room, so they need a bound of their own.
    private const int MaxScannedBytes = 4 * 1024 * 1024;

    private readonly Engine _engine;
    private readonly RocksCursor? _chunks;
    private readonly long _after;
    private ChangeChunk _chunk;
    private int _skip;
    private int _index;
    private int _chunkBytes;
    private int _scanned;
    private int _appended;

    public ChangeWalk(Engine engine, WatchPosition position, long newest)
    {
        var first = position.ChunkVersion > position.After
            ? StoreKeys.Chunk(position.ChunkVersion, position.ChunkOrdinal)
            : StoreKeys.Chunk(position.After + 1);
        (_engine, _after, _skip, End) = (engine, position.After, position.Skip, position);
        if (StoreKeys.LastVersionOf(first) <= newest)
        {
            (_chunks, End) = (engine.Db.Walk(Family.Changes, first, StoreKeys.Chunk(newest + 1)), new(newest));
        }
    }

    public readonly ChangeChunk Change => _chunk;

    /// <summary>Where to go on, so that the change in hand comes next.</summary>
    public readonly WatchPosition Here =>
        new(_chunk.Version - 1, StoreKeys.LastVersionOf(_chunks!.Key), StoreKeys.OrdinalOf(_chunks.Key), _index);

    /// <summary>Where to go on once there are no more changes.</summary>
    public WatchPosition End { get; }

    /// <summary>Whether enough has been read for one reply.</summary>
    public readonly bool IsFull => _appended >= PageBytes || _scanned >= MaxScannedBytes;

    public bool MoveNext()
    {
        while (true)
        {
            while (_chunkBytes > 0 && _chunk.MoveNext())
            {
                if (++_index >= _skip && _chunk.Version > _after)
                {
                    return true;
                }
            }

            if (_chunks?.MoveNext() != true)
            {
                return false;
            }

            (_scanned, _skip) = (_scanned + _chunkBytes, _chunkBytes > 0 ? 0 : _skip);
            (_chunkBytes, _index) = (_chunks.Value.Length, -1);
            _chunk = new(_chunks.Value);
        }
    }

    /// <summary>Adds the row in hand as its transaction left it. One that it both made and deleted is left out.</summary>
    public void AppendRow(ByteWriter page)
    {
        var (table, version, before) = (StoreKeys.TableOf(_chunk.Key), _chunk.Version, page.Length);
        var key = _chunk.Key[StoreKeys.TableBytes..];
        var row = new Snapshot(_engine, ReadPoint.At(version)).Get(table, key);
        var shown = row.Exists ? row : new Snapshot(_engine, ReadPoint.At(version - 1)).Get(table, key);
        if (shown.Exists)
        {
            var value = _engine.Catalog.WithoutDroppedColumns(table, version, shown.Value);
            ChangePage.Append(page, version, _chunk.UtcTicks, isDeleted: !row.Exists, key, value.Span);
            _appended += page.Length - before;
        }
    }

    public readonly void Dispose() => _chunks?.Dispose();
}
