namespace ClusterDb.Storage.Caching;

/// <summary>Walks up a range of an index for as long as the page cache has it.</summary>
internal sealed class PageWalk(PageCache cache, int id, long version)
{
    // What a miss counts for, in look-ups of one row: a seek visits every level of RocksDB.
    private const int SeekCost = 4;

    // Beyond this many, deleted keys are better stepped over.
    private const int MaxEmptyPages = 2;

    private RowPage.Enumerator _page = new RowPage(default).GetEnumerator();

    public RowPage.Entry Current => _page.Current;

    /// <summary>False at the end of the range, or of what is cached.</summary>
    /// <param name="rest">The keys after the page in hand, or null if there are none.</param>
    public bool MoveNext(ref KeyRange? rest)
    {
        for (var pages = 0; !_page.MoveNext(); pages++)
        {
            if (pages > MaxEmptyPages || rest is not { IsEmpty: false } range
                || cache.Find(id, range.From, version, SeekCost) is not { } page)
            {
                return false;
            }

            _page = new RowPage(page.Slice(range, int.MaxValue, int.MaxValue, out _, out rest)).GetEnumerator();
        }

        return true;
    }
}
