namespace ClusterDb.Storage.Queries.Serving;

/// <summary>
/// The queries that wait for the request for their next page. One that is dropped costs only time, since its SDK starts it again.
/// So their memory is bounded by dropping those that have waited longest, and by turning new ones away while all are busy.
/// </summary>
internal sealed class OpenCursors(long maxBytes) : IDisposable
{
    private const long BusyMs = 1000;
    private const long AbandonedMs = 60_000;

    private readonly Lock _gate = new();

    // From the one that has waited longest.
    private readonly OrderedDictionary<UInt128, (QueryCursor Cursor, long Bytes, long SinceMs)> _waiting = [];
    private long _bytes;

    /// <summary>Removes a cursor for the time of a page, so that only one thread ever runs it. Null if it is not here.</summary>
    public QueryCursor? Take(UInt128 id)
    {
        lock (_gate)
        {
            _bytes -= _waiting.Remove(id, out var found) ? found.Bytes : 0;
            return found.Cursor;
        }
    }

    /// <summary>Returns false if there is no room for a query that has only just begun.</summary>
    public bool TryPut(UInt128 id, QueryCursor cursor, bool isNew)
    {
        var bytes = cursor.HeldBytes;
        lock (_gate)
        {
            Take(id)?.Dispose();
            DropWhile(() => _bytes + bytes > maxBytes, BusyMs);
            if (isNew && _waiting.Count > 0 && _bytes + bytes > maxBytes)
            {
                return false;
            }

            _waiting.Add(id, (cursor, bytes, Environment.TickCount64));
            _bytes += bytes;
            return true;
        }
    }

    public void DropAbandoned() => DropWhile(() => true, AbandonedMs);

    public void Dispose() => DropWhile(() => true, waitedMs: 0);

    private void DropWhile(Func<bool> isNeeded, long waitedMs)
    {
        lock (_gate)
        {
            while (_waiting.Count > 0 && isNeeded() && _waiting.GetAt(0) is var (id, oldest)
                && Environment.TickCount64 - oldest.SinceMs >= waitedMs)
            {
                Take(id)!.Dispose();
            }
        }
    }
}
