namespace ClusterDb.Storage.Backup;

/// <summary>
/// Reads one page of a backup, as any reader would: it keeps nothing on the node, and every byte has just passed the checksum
/// of the block that it was stored in. So a damaged file fails the read, and never ends up under the backup's own checksum.
/// </summary>
internal sealed class BackupSource(Engine engine, BackupRequest request)
{
    private const int PageBytes = ScanRequest.MaxPageBytes / 2;

    // What is left out takes no room, and old rows may each take a seek. A page must still come well within one attempt.
    private const int PageMilliseconds = 200;

    // System tables have negative ids, which sort after all others. None has -1, whose range would have no end.
    private static readonly byte[] EndOfRows = StoreKeys.Table(-1);

    private readonly ByteWriter _page = new(64 * 1024);
    private long? _endMs;

    /// <summary>Never at the first asking, so that every page gets somewhere.</summary>
    private bool PageIsFull
    {
        get
        {
            var now = Environment.TickCount64;
            return _page.Length >= PageBytes || now > (_endMs ??= now + PageMilliseconds);
        }
    }

    public BackupPage Read()
    {
        var start = new Snapshot(engine, ReadPoint.At(request.Since));
        var next = request.Position.Section switch
        {
            BackupSection.Definitions => ReadDefinitions() ?? new(request.IsFull ? BackupSection.Image : BackupSection.Changes),
            BackupSection.Image => ReadImage(start) ?? new(BackupSection.Changes),
            BackupSection.Changes => ReadChanges() ?? new(BackupSection.End),
            _ => request.Position,
        };
        start.CheckHorizon();
        return new BackupPage(_page.Memory, next);
    }

    private BackupPosition? ReadDefinitions()
    {
        BackupRecord.Append(_page, BackupRecordKind.LastId, engine.Catalog.LastId);
        using var cursor = Walk(Family.Meta, StoreKeys.CatalogStart, StoreKeys.CatalogEnd);
        while (cursor?.MoveNext() == true)
        {
            if (PageIsFull)
            {
                return new(BackupSection.Definitions, cursor.Key.ToArray());
            }

            var entry = Wire.Decode<CatalogEntry>(cursor.Value.ToArray());
            if (IsChange(entry.FromVersion) || (request.IsFull && entry.ExistsAt(request.Since)))
            {
                if (!entry.Table.IsOfFirstVersion || entry.Table.Indexes.Any(index => index.Definition.NeedsVersion2))
                {
                    BackupRecord.Append(_page, BackupRecordKind.NeedsVersion2, entry.FromVersion);
                }

                var begun = Wire.Encode(entry with { UntilVersion = long.MaxValue });
                BackupRecord.Append(_page, BackupRecordKind.Defined, entry.FromVersion, value: begun.Span);
            }

            if (IsChange(entry.UntilVersion))
            {
                BackupRecord.Append(_page, BackupRecordKind.Superseded, entry.UntilVersion, StoreKeys.Table(entry.Table.Id));
            }
        }

        return null;
    }

    private BackupPosition? ReadImage(Snapshot image)
    {
        // What was dropped stays until cleaning reaches it, and no record would tell a restore to remove it.
        var ids = engine.Catalog.IdsAt(image.Version);
        using var cursor = Walk(Family.Rows, StoreKeys.Table(0), EndOfRows);
        while (cursor?.MoveNext() == true)
        {
            var key = cursor.Key;
            var id = StoreKeys.TableOf(key);
            if (PageIsFull)
            {
                return new(BackupSection.Image, key.ToArray());
            }

            if (id >= 0 && !ids.Contains(id))
            {
                var next = ids.Where(other => other > id).DefaultIfEmpty(int.MinValue).Min();
                return new(BackupSection.Image, StoreKeys.Table(next));
            }

            if ((!SystemTables.KeyedByTable.Contains(id) || ids.Contains(StoreKeys.TableOf(key[StoreKeys.TableBytes..])))
                && id != SystemTables.PurgeProgress.Id
                && image.Visible(key, new RowRecord(cursor.Value)) is { Exists: true } row)
            {
                var value = engine.Catalog.WithoutDroppedColumns(id, image.Version, row.Value);
                BackupRecord.Append(_page, BackupRecordKind.Row, row.Version, key, value.Span);
            }
        }

        return null;
    }

    private BackupPosition? ReadChanges()
    {
        // A chunk is filed under its last version, so the one with the backup's last changes may be filed after them.
        using var chunks = Walk(Family.Changes, StoreKeys.Chunk(request.Since + 1), StoreKeys.Chunk(long.MaxValue));
        for (var skip = request.Position.Skip; chunks?.MoveNext() == true; skip = 0)
        {
            var chunk = new ChangeChunk(chunks.Value);
            for (var (index, isTimed) = (0, false); chunk.MoveNext(); index++)
            {
                if (chunk.Version > request.Version)
                {
                    return null;
                }

                if (index < skip || chunk.Version <= request.Since)
                {
                    continue;
                }

                if (PageIsFull)
                {
                    return new(BackupSection.Changes, chunks.Key.ToArray(), index);
                }

                if (!isTimed)
                {
                    AppendTime(chunk);
                    isTimed = true;
                }

                AppendChange(chunk);
            }
        }

        return null;
    }

    private void AppendTime(in ChangeChunk chunk)
    {
        var time = new ByteWriter(16);
        time.WriteNumber(chunk.UtcTicks);
        BackupRecord.Append(_page, BackupRecordKind.Time, chunk.Version, value: time.Span);
    }

    private void AppendChange(in ChangeChunk change)
    {
        // A purge changes no row's version, so a chain of backups misses it, and a restored store must purge for itself.
        if (change.IsRow && StoreKeys.TableOf(change.Key) is var id && id != SystemTables.PurgeProgress.Id)
        {
            var row = new Snapshot(engine, ReadPoint.At(change.Version)).Get(id, change.Key[StoreKeys.TableBytes..]);
            var value = engine.Catalog.WithoutDroppedColumns(id, change.Version, row.Value);
            var kind = row.Exists ? BackupRecordKind.Put : BackupRecordKind.Delete;
            BackupRecord.Append(_page, kind, change.Version, change.Key, value.Span);
        }
        else if (change.Kind == ChangeKind.Dropped)
        {
            BackupRecord.Append(_page, BackupRecordKind.Dropped, change.Version, change.Key);
        }
    }

    private bool IsChange(long version) => version > request.Since && version <= request.Version;

    /// <summary>What is left of a range after the position, which comes from the client and may lie anywhere.</summary>
    private RocksCursor? Walk(Family family, ReadOnlySpan<byte> from, ReadOnlySpan<byte> to)
    {
        from = request.Position.Key.Span.SequenceCompareTo(from) > 0 ? request.Position.Key.Span : from;
        return from.SequenceCompareTo(to) < 0 ? engine.Db.Walk(family, from, to, fillCache: false) : null;
    }
}
