namespace ClusterDb.Storage.History;

/// <summary>Reads one page of a watch: keys from the change log, and each row as its transaction left it.</summary>
internal sealed class ChangeFeed(Engine engine, WatchRequest request)
{
    private const int PageBytes = 256 * 1024;

    // Changes to other rows take time but no room, so they need a bound of their own.
    private const int MaxScannedBytes = 4 * 1024 * 1024;

    private readonly ByteWriter _page = new();
    private readonly int _tableId = request.Table.Id;
    private readonly long _after = request.Position.After;

    /// <summary>Finds the first table that has the name after the position, which may have been created since.</summary>
    public static WatchReply Open(Engine engine, string name, WatchPosition position)
    {
        var after = new Snapshot(engine, position == WatchPosition.Now ? ReadPoint.Local : ReadPoint.At(position.After)).Version;
        VersionJump.CheckFollowable(engine, after);
        return new WatchReply(
            default, new WatchPosition(after), engine.Catalog.FirstNamed(name, after) ?? throw Names.NoSuchTable(name));
    }

    public WatchReply Read()
    {
        var newest = engine.Version;
        VersionJump.CheckFollowable(engine, _after);
        if (engine.Catalog.FindLive(_tableId) is not null && engine.Signals.LastChanged(_tableId) <= _after)
        {
            // Nothing was missed, so it does not matter where the horizon is.
            return Reply(new WatchPosition(Math.Max(newest, _after)));
        }

        var start = new Snapshot(engine, ReadPoint.At(_after));
        if (FindImport() is { } import)
        {
            var ticks = ChangeTimes.TimeOf(engine.Db, import.FromVersion);
            start.CheckHorizon();
            return import.FromVersion <= newest
                ? new WatchReply(default, new WatchPosition(import.FromVersion), import.Table) { ImportedTicks = ticks }
                : Reply(request.Position);
        }

        if (!engine.Catalog.ExistsAfter(_tableId, _after + 1))
        {
            start.CheckHorizon();
            throw new ClusterDbException(
                ErrorCode.TableNotFound,
                $"The table was dropped or truncated. The watch has reported every change up to version {_after}.");
        }

        var swap = engine.Catalog.FirstSwapAfter(_tableId, _after);
        if (swap == _after + 1)
        {
            throw new ClusterDbException(
                ErrorCode.TableNotFound,
                $"The table was swapped with another at version {swap}. The watch has reported every change before that.");
        }

        var reply = ReadUpTo(newest, swap);
        start.CheckHorizon();
        return reply;
    }

    /// <summary>The import that is the watcher's next change: one that published its table, or replaced it while empty.</summary>
    private CatalogEntry? FindImport()
    {
        var catalog = engine.Catalog;
        var import = !catalog.ExistsAfter(_tableId, _after + 1) && catalog.Find(_tableId, _after) is { } ended
            ? catalog.FindPublished(ended.Name, _after + 1)
            : catalog.FindPublished(_tableId);
        return import?.FromVersion > _after ? import : null;
    }

    private WatchReply ReadUpTo(long newest, long? swap)
    {
        var position = request.Position;
        var first = position.ChunkVersion > _after
            ? StoreKeys.Chunk(position.ChunkVersion, position.ChunkOrdinal)
            : StoreKeys.Chunk(_after + 1);
        if (StoreKeys.LastVersionOf(first) > newest)
        {
            return Reply(position);
        }

        using var chunks = engine.Db.Walk(Family.Changes, first, StoreKeys.Chunk(newest + 1));
        for (var (scanned, skip) = (0, position.Skip); chunks.MoveNext(); (scanned, skip) = (scanned + chunks.Value.Length, 0))
        {
            var chunk = new ChangeChunk(chunks.Value);
            for (var index = 0; chunk.MoveNext(); index++)
            {
                if (index < skip || chunk.Version <= _after)
                {
                    continue;
                }

                var here = new WatchPosition(
                    chunk.Version - 1, StoreKeys.LastVersionOf(chunks.Key), StoreKeys.OrdinalOf(chunks.Key), index);
                var isOurs = (chunk.IsRow || chunk.Kind == ChangeKind.Dropped) && StoreKeys.TableOf(chunk.Key) == _tableId;
                if (_page.Length >= PageBytes || scanned >= MaxScannedBytes || chunk.Version == swap
                    || (isOurs && chunk.Kind == ChangeKind.Dropped))
                {
                    return Reply(here);
                }

                if (isOurs && request.Range.Contains(chunk.Key[StoreKeys.TableBytes..]))
                {
                    if (engine.Catalog.Find(_tableId, chunk.Version) is { } table && table.Ref != request.Table)
                    {
                        return Reply(here) with { Table = table };
                    }

                    Append(chunk.Version, chunk.UtcTicks, chunk.Key[StoreKeys.TableBytes..]);
                }
            }
        }

        return Reply(new WatchPosition(newest));
    }

    /// <summary>A row that one transaction both made and deleted was never there, and is left out.</summary>
    private void Append(long version, long utcTicks, ReadOnlySpan<byte> key)
    {
        var row = new Snapshot(engine, ReadPoint.At(version)).Get(_tableId, key);
        var shown = row.Exists ? row : new Snapshot(engine, ReadPoint.At(version - 1)).Get(_tableId, key);
        if (shown.Exists)
        {
            var value = engine.Catalog.WithoutDroppedColumns(_tableId, version, shown.Value);
            ChangePage.Append(_page, version, utcTicks, isDeleted: !row.Exists, key, value.Span);
        }
    }

    private WatchReply Reply(WatchPosition position) => new(new ChangePage(_page.Memory), position);
}
