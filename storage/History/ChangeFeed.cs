namespace ClusterDb.Storage.History;

/// <summary>Reads one page of a watch: keys from the change log, and each row as its transaction left it.</summary>
internal sealed class ChangeFeed(Engine engine, WatchRequest request)
{
    private readonly ByteWriter _page = new();
    private readonly int _tableId = request.Table.Id;
    private readonly long _after = request.Position.After;

    /// <summary>Finds the first table that has the name after the position, which may have been created since.</summary>
    public static WatchReply Open(Engine engine, string name, WatchPosition position)
    {
        var after = position == WatchPosition.Now ? engine.Version : position.After;
        VersionJump.CheckFollowable(engine, after);
        var table = engine.Catalog.FirstNamed(name, after);
        if (table is not null && QuietMarks.Resume(engine, table.Id, after) is { } resumed
            && engine.Catalog.Find(table.Id, resumed) is { } then && then.Name == name)
        {
            return new WatchReply(default, new WatchPosition(resumed), then);
        }

        new Snapshot(engine, ReadPoint.At(after)).CheckHorizon();
        return new WatchReply(default, new WatchPosition(after), table ?? throw Names.NoSuchTable(name));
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

        if (QuietMarks.Resume(engine, _tableId, _after) is { } resumed)
        {
            // It must read on, because an empty page says that nothing has happened up to now.
            return new ChangeFeed(engine, request with { Position = new(resumed) }).Read();
        }

        var start = new Snapshot(engine, ReadPoint.At(_after));
        var import = FindImport();
        if ((import ?? FindTruncation()) is { } next)
        {
            var reply = new WatchReply(default, new WatchPosition(next.FromVersion), next.Table)
            {
                ImportedTicks = ChangeTimes.TimeOf(engine.Db, next.FromVersion),
                Emptied = import is null ? engine.Catalog.Find(_tableId, _after) : null,
            };
            start.CheckHorizon();
            return next.FromVersion <= newest ? reply : Reply(request.Position);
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

        var page = ReadUpTo(newest, swap);
        start.CheckHorizon();
        return page;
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

    /// <summary>
    /// The empty table that takes the place of the watcher's as its next change. Release 0.1.0 ends the watch there.
    /// </summary>
    private CatalogEntry? FindTruncation() =>
        request.KnowsVersion2 && !engine.Catalog.ExistsAfter(_tableId, _after + 1)
        && engine.Catalog.Find(_tableId, _after) is { } ended && engine.Catalog.At(_after + 1, ended.Name) is [var successor]
            ? new(successor, _after + 1)
            : null;

    private WatchReply ReadUpTo(long newest, long? swap)
    {
        using var walk = new ChangeWalk(engine, request.Position, newest);
        while (walk.MoveNext())
        {
            var change = walk.Change;
            var isOurs = (change.IsRow || change.Kind == ChangeKind.Dropped) && StoreKeys.TableOf(change.Key) == _tableId;
            if (walk.IsFull || change.Version == swap || (isOurs && change.Kind == ChangeKind.Dropped))
            {
                return Reply(walk.Here);
            }

            if (isOurs && request.Range.Contains(change.Key[StoreKeys.TableBytes..]))
            {
                if (engine.Catalog.Find(_tableId, change.Version) is { } table && table.Ref != request.Table)
                {
                    return Reply(walk.Here) with { Table = table };
                }

                walk.AppendRow(_page);
            }
        }

        return Reply(walk.End);
    }

    private WatchReply Reply(WatchPosition position) => new(new ChangePage(_page.Memory), position);
}
