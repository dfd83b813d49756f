namespace ClusterDb.Storage.Reading;

/// <summary>
/// Reads at one version. Each read checks the horizon when it is done: see <see cref="Engine"/> for why that is enough.
/// </summary>
internal readonly struct Snapshot
{
    private const int StackKeyBytes = 256;

    // Rows that are deleted or too new take time but no room, so they need a bound of their own.
    private const int MaxSkippedRows = 10_000;

    [ThreadStatic]
    private static ByteWriter? _page;

    private readonly Engine _engine;

    public Snapshot(Engine engine, ReadPoint at)
        : this(engine, at, engine.Version)
    {
    }

    public Snapshot(Engine engine, ReadPoint at, long newest)
    {
        _engine = engine;
        Version = at.IsExact ? at.Value : newest;
        if (Version > newest)
        {
            throw new ClusterDbException(ErrorCode.Unavailable, $"This node has not reached version {Version}.");
        }

        CheckHorizon();
    }

    public long Version { get; }

    public Engine Engine => _engine;

    public TableDescription[] GetTables(string? name)
    {
        var tables = _engine.Catalog.At(Version, name);
        CheckHorizon();
        return tables;
    }

    public StoredRow[] Get(TableRef table, ReadOnlySpan<ReadOnlyMemory<byte>> keys)
    {
        var described = SystemTables.IsReadable(table) ? null : Describe(table);
        var rows = new StoredRow[keys.Length];
        var (count, bytes) = (0, 0);
        for (; count < keys.Length && bytes < ScanRequest.MaxPageBytes; count++)
        {
            rows[count] = described is null ? Get(table.Id, keys[count].Span) : GetCached(table.Id, keys[count]);
            bytes += rows[count].Value.Length;
            if (described?.DroppedColumns > 0)
            {
                rows[count] = rows[count] with { Value = described.WithoutDroppedColumns(rows[count].Value) };
            }
        }

        CheckHorizon();
        return count == rows.Length ? rows : rows[..count];
    }

    public RowPage Scan(in ScanRequest request, bool fillCache, out KeyRange? unread)
    {
        var table = request.IndexId == 0 && SystemTables.IsReadable(request.Table) ? null : Describe(request.Table);
        var index = request.IndexId == 0 ? null : ReadyIndex(table!, request.IndexId);
        if (table is not null && index is null && fillCache && !request.Descending
            && CachedScan.Read(_engine.Pages, Version, request, out unread) is { } cached)
        {
            CheckHorizon();
            return table.WithoutDroppedColumns(cached);
        }

        var page = _page ??= new ByteWriter(4096);
        page.Clear();
        unread = null;
        var (rows, skipped, maxBytes) = (0, 0, Math.Min(request.MaxBytes, ScanRequest.MaxPageBytes));
        using var walk = Walk(index?.Id ?? request.Table.Id, request.Range, request.Descending, fillCache);
        while (walk.MoveNext())
        {
            var key = walk.Key;
            if ((rows > 0 && (rows >= request.MaxRows || page.Length >= maxBytes)) || skipped == MaxSkippedRows)
            {
                unread = request.Descending
                    ? request.Range with { To = KeyRange.After(key) }
                    : request.Range with { From = key.ToArray() };
                break;
            }

            if (!walk.TryRead(out var version, out var value))
            {
                skipped++;
                continue;
            }

            if (index is not null)
            {
                var row = RowOf(table!, index, key);
                version = row.Version;
                value = row.Value.Span;
            }

            RowPage.Append(page, key, version, value);
            rows++;
        }

        CheckHorizon();
        var found = new RowPage(page.Take(keepBytes: 2 * ScanRequest.MaxPageBytes));
        return table?.WithoutDroppedColumns(found) ?? found;
    }

    /// <summary>Walks the keys of a table or the entries of a ready index, by the id that <see cref="Describe"/> gave.</summary>
    public KeyWalk Walk(int id, KeyRange range, bool descending, bool fillCache = true) =>
        new(this, id, range, descending, fillCache)
        {
            Pages = !descending && _engine.Catalog.TableOfIndex(IndexDescription.RefOf(id)) is not null
                ? new(_engine.Pages, id, Version)
                : null,
        };

    /// <summary>
    /// How many rows or entries a range holds: counted if no more than <paramref name="maxKeys"/>, and else estimated.
    /// </summary>
    public RangeSize Measure(int id, KeyRange range, int maxKeys = 1000) =>
        RangeSize.Measure(this, _engine.Db, id, range, maxKeys);

    /// <summary>One row. Call <see cref="CheckHorizon"/> before trusting it.</summary>
    public StoredRow Get(int tableId, ReadOnlySpan<byte> key)
    {
        var length = StoreKeys.TableBytes + key.Length;
        return Get(StoreKeys.Row(length <= StackKeyBytes ? stackalloc byte[length] : new byte[length], tableId, key));
    }

    /// <summary>The same for a user's table, through the page cache.</summary>
    public StoredRow GetCached(int tableId, ReadOnlyMemory<byte> key) =>
        _engine.Pages.Find(tableId, key, Version, work: 1)?.Find(key.Span) ?? Get(tableId, key.Span);

    /// <summary>The row that an entry stands for.</summary>
    public StoredRow RowOf(TableDescription table, IndexDescription index, ReadOnlySpan<byte> entry) =>
        GetKnown(table, entry[index.Layout.KeyOffset(entry)..].ToArray());

    /// <summary>A row that an index or the column cache has, so that it must be there.</summary>
    public StoredRow GetKnown(TableDescription table, ReadOnlyMemory<byte> key)
    {
        var row = GetCached(table.Id, key);
        if (!row.Exists)
        {
            CheckHorizon();
            throw RocksError.Damaged($"table '{table.Name}' lacks a row that an index or the column cache has.");
        }

        return row;
    }

    public static IndexDescription ReadyIndex(TableDescription table, int id) => table.FindIndex(id) is { IsReady: true } index
        ? index
        : throw new ClusterDbException(
            ErrorCode.SchemaChanged, "The index was not ready at the version in use, or has been dropped.");

    private StoredRow Get(ReadOnlySpan<byte> rowKey)
    {
        using var newest = _engine.Db.Get(Family.Rows, rowKey);
        return newest.Exists ? Visible(rowKey, new RowRecord(newest.Span)) : default;
    }

    public StoredRow Visible(ReadOnlySpan<byte> rowKey, RowRecord newest)
    {
        if (newest.Version <= Version || newest.IsFirst)
        {
            return Copy(newest);
        }

        // The first replacement after our version kept the row that we should see, unless that too came after it.
        var from = StoreKeys.History(new ByteWriter(), rowKey, Version + 1);
        var to = StoreKeys.History(new ByteWriter(), rowKey, newest.Version + 1);
        using var history = _engine.Db.Walk(Family.History, from, to);
        return history.MoveNext() ? Copy(new RowRecord(history.Value)) : default;
    }

    private StoredRow Copy(RowRecord record) =>
        record.Version <= Version && !record.IsDeleted ? new StoredRow(record.Version, record.Value.ToArray()) : default;

    /// <summary>
    /// The table as it was at this version, with the indexes that it had. It throws unless that is the definition
    /// named.
    /// </summary>
    public TableDescription Describe(TableRef table)
    {
        var catalog = _engine.Catalog;
        if (catalog.Resolve(table, Version) is { } found)
        {
            return found;
        }

        CheckHorizon();
        throw catalog.Explain(table, Version).ToException();
    }

    public void CheckHorizon()
    {
        if (_engine.Horizon is var horizon && Version < horizon)
        {
            throw new ClusterDbException(
                ErrorCode.VersionTooOld, $"Version {Version} is gone: history starts at version {horizon}.");
        }
    }
}
