namespace ClusterDb.Storage.Caching;

/// <summary>Reads the newest rows around a key into a <see cref="CachedPage"/>.</summary>
internal static class PageLoader
{
    private const int PageKeys = 256;
    private const int PageBytes = 32 * 1024;

    // Rows start at 16-bit offsets, and the page stays off the large-object heap.
    private const int MaxPageBytes = 60 * 1024;

    [ThreadStatic]
    private static ByteWriter? _rows;

    /// <summary>A page within the gap. It may end before the key, if rows are large or were inserted meanwhile.</summary>
    public static CachedPage Load(RocksDatabase db, int tableId, KeyRange gap, ReadOnlySpan<byte> key)
    {
        var range = gap with { From = FindStart(db, tableId, gap.From, key) };
        var rows = _rows ??= new ByteWriter(PageBytes);
        rows.Clear();
        Span<ushort> starts = stackalloc ushort[PageKeys];
        var (count, since) = (0, 0L);
        var stored = StoreKeys.Rows(tableId, range.From.Span, range.To.Span);

        // The page takes the place of RocksDB's blocks, so those are not kept as well.
        using var cursor = db.WalkRows(stored, fillCache: false);
        for (var keys = 0; cursor.MoveNext(); keys++)
        {
            var rowKey = cursor.Key[StoreKeys.TableBytes..];
            var record = new RowRecord(cursor.Value);
            if (keys == PageKeys || rows.Length >= PageBytes || rows.Length + rowKey.Length + record.Value.Length > MaxPageBytes)
            {
                range = range with { To = rowKey.ToArray() };
                break;
            }

            since = Math.Max(since, record.Version);
            if (!record.IsDeleted)
            {
                starts[count++] = (ushort)rows.Length;
                RowPage.Append(rows, rowKey, record.Version, record.Value);
            }
        }

        return new CachedPage(tableId, range, since, rows.ToArray(), starts[..count].ToArray());
    }

    /// <summary>Up to half a page before the key. Pages that began at the keys asked for would leave ever smaller gaps.</summary>
    private static ReadOnlyMemory<byte> FindStart(
        RocksDatabase db, int tableId, ReadOnlyMemory<byte> gapStart, ReadOnlySpan<byte> key)
    {
        if (gapStart.Span.SequenceEqual(key))
        {
            return gapStart;
        }

        using var cursor = db.WalkRows(StoreKeys.Rows(tableId, gapStart.Span, key), descending: true, fillCache: false);
        for (var (keys, bytes) = (0, 0); cursor.MoveNext(); keys++)
        {
            if (keys == PageKeys / 2 || (bytes += cursor.Key.Length + cursor.Value.Length) > PageBytes / 2)
            {
                return KeyRange.After(cursor.Key[StoreKeys.TableBytes..]);
            }
        }

        return gapStart;
    }
}
