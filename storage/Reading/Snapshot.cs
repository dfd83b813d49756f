using ClusterDb.Model;

namespace ClusterDb.Storage;

/// <summary>Reads at one version. Each read checks the horizon when it is done: see <see cref="Engine"/> for why that is enough.</summary>
internal readonly struct Snapshot
{
    private const int StackKeyBytes = 256;

    // Rows that are deleted or too new take time but no room, so they need a bound of their own.
    private const int MaxSkippedRows = 10_000;

    [ThreadStatic]
    private static ByteWriter? _page;

    private readonly Engine _engine;

    public Snapshot(Engine engine, ReadPoint at)
    {
        _engine = engine;
        Version = at.IsExact ? at.Value : engine.Version;
        if (Version > engine.Version)
        {
            throw new ClusterDbException(ErrorCode.Unavailable, $"This node has not reached version {Version}.");
        }

        CheckHorizon();
    }

    public long Version { get; }

    public TableDescription[] GetTables(string? name)
    {
        var tables = _engine.Catalog.At(Version, name);
        CheckHorizon();
        return tables;
    }

    public StoredRow[] Get(TableRef table, ReadOnlySpan<ReadOnlyMemory<byte>> keys)
    {
        CheckTable(table);
        Span<byte> small = stackalloc byte[StackKeyBytes];
        var rows = new StoredRow[keys.Length];
        var (count, bytes) = (0, 0);
        for (; count < keys.Length && bytes < ScanRequest.MaxPageBytes; count++)
        {
            var key = keys[count].Span;
            var length = StoreKeys.TableBytes + key.Length;
            rows[count] = Get(StoreKeys.Row(length <= small.Length ? small : new byte[length], table.Id, key));
            bytes += rows[count].Value.Length;
        }

        CheckHorizon();
        return count == rows.Length ? rows : rows[..count];
    }

    public RowPage Scan(in ScanRequest request, bool fillCache, out KeyRange? unread)
    {
        CheckTable(request.Table);
        unread = null;
        var range = StoreKeys.Rows(request.Table.Id, request.Range.From.Span, request.Range.To.Span);
        if (range.IsEmpty)
        {
            return default;
        }

        var page = _page ??= new ByteWriter(4096);
        page.Clear();
        var (rows, skipped, maxBytes) = (0, 0, Math.Min(request.MaxBytes, ScanRequest.MaxPageBytes));
        using var cursor = _engine.Db.Walk(Family.Rows, range.From, range.To, request.Descending, fillCache);
        while (cursor.MoveNext())
        {
            var rowKey = cursor.Key;
            if ((rows > 0 && (rows >= request.MaxRows || page.Length >= maxBytes)) || skipped == MaxSkippedRows)
            {
                var next = rowKey[StoreKeys.TableBytes..];
                unread = request.Descending ? request.Range with { To = KeyRange.After(next) } : request.Range with { From = next.ToArray() };
                break;
            }

            _ = TryAppend(page, rowKey, new RowRecord(cursor.Value)) ? rows++ : skipped++;
        }

        CheckHorizon();
        var bytes = GC.AllocateUninitializedArray<byte>(page.Length);
        page.Span.CopyTo(bytes);
        page.Clear(keepBytes: 2 * ScanRequest.MaxPageBytes);
        return new RowPage(bytes);
    }

    private bool TryAppend(ByteWriter page, ReadOnlySpan<byte> rowKey, RowRecord record)
    {
        var key = rowKey[StoreKeys.TableBytes..];
        if (record.Version <= Version && !record.IsDeleted)
        {
            RowPage.Append(page, key, record.Version, record.Value);
            return true;
        }

        var older = Visible(rowKey, record);
        if (older.Exists)
        {
            RowPage.Append(page, key, older.Version, older.Value.Span);
        }

        return older.Exists;
    }

    private StoredRow Get(ReadOnlySpan<byte> rowKey)
    {
        using var newest = _engine.Db.Get(Family.Rows, rowKey);
        return newest.Exists ? Visible(rowKey, new RowRecord(newest.Span)) : default;
    }

    private StoredRow Visible(ReadOnlySpan<byte> rowKey, RowRecord newest)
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

    private void CheckTable(TableRef table)
    {
        var catalog = _engine.Catalog;
        if (catalog.Resolve(table, Version) is null)
        {
            CheckHorizon();
            throw catalog.Explain(table, Version).ToException();
        }
    }

    private void CheckHorizon()
    {
        if (_engine.Horizon is var horizon && Version < horizon)
        {
            throw new ClusterDbException(ErrorCode.VersionTooOld, $"Version {Version} is gone: history starts at version {horizon}.");
        }
    }
}
