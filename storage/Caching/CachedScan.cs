namespace ClusterDb.Storage.Caching;

/// <summary>Answers a request for rows in rising order from as many cached pages as follow one another.</summary>
internal static class CachedScan
{
    private const int RowsPerLookUp = 8;

    // Pages of deleted rows take time but no room.
    private const int MaxPages = 64;

    /// <summary>Null if the start of the range is not cached.</summary>
    public static RowPage? Read(PageCache cache, long version, in ScanRequest request, out KeyRange? unread)
    {
        var (rowsLeft, maxBytes) = (Math.Max(request.MaxRows, 1), Math.Clamp(request.MaxBytes, 1, ScanRequest.MaxPageBytes));
        var (slices, bytes) = (new List<ReadOnlyMemory<byte>>(1), 0);
        unread = request.Range;

        // Half as much as was asked for will do, so that a small request is usually answered by one page, uncopied.
        while (unread is { } range && rowsLeft > 0 && bytes <= maxBytes / 2 && slices.Count < MaxPages
            && cache.Find(request.Table.Id, range.From, version, WorkOf(rowsLeft)) is { } page)
        {
            slices.Add(page.Slice(range, rowsLeft, maxBytes - bytes, out var count, out unread));
            (rowsLeft, bytes) = (rowsLeft - count, bytes + slices[^1].Length);
        }

        // A walk steps over deleted keys, where pages would give them a few at a time.
        return slices.Count == 0 || (bytes == 0 && unread is not null) ? null
            : new RowPage(slices.Count == 1 ? slices[0] : Join(slices, bytes));
    }

    private static int WorkOf(int rows) => Math.Min(1 + (rows / RowsPerLookUp), TablePages.LoadCost);

    private static byte[] Join(List<ReadOnlyMemory<byte>> slices, int bytes)
    {
        var joined = GC.AllocateUninitializedArray<byte>(bytes);
        var rest = joined.AsMemory();
        foreach (var slice in slices)
        {
            slice.CopyTo(rest);
            rest = rest[slice.Length..];
        }

        return joined;
    }
}
