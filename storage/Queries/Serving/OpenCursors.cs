namespace ClusterDb.Storage.Queries.Serving;

/// <summary>
/// The queries that wait for the request for their next page. One that is dropped costs only time, since its SDK starts it again.
/// So their memory is bounded by dropping those that are idle, and by turning new ones away while none is.
/// </summary>
internal sealed class OpenCursors(long maxBytes, TimeProvider clock) : IDisposable
{
    private static readonly TimeSpan LeastIdle = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan MostIdle = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan Abandoned = TimeSpan.FromMinutes(1);

    private readonly Lock _gate = new();

    // From the one that has waited longest.
    private readonly OrderedDictionary<UInt128, (QueryCursor Cursor, long Bytes, long Since)> _waiting = [];
    private long _bytes;

    public int Count => _waiting.Count;

    /// <summary>Removes a cursor for the time of a page, so that only one thread ever runs it. Null if it is not here.</summary>
    public QueryCursor? Take(UInt128 id)
    {
        lock (_gate)
        {
            _bytes -= _waiting.Remove(id, out var found) ? found.Bytes : 0;
            return found.Cursor;
        }
    }

    /// <summary>Whether another query may begin. The more work a cursor has taken, the longer it may be idle.</summary>
    public bool TryMakeRoom()
    {
        lock (_gate)
        {
            if (_bytes >= maxBytes)
            {
                DropWhere((cursor, waited) =>
                    _bytes >= maxBytes && waited >= LeastIdle && (waited >= MostIdle || waited >= 4 * cursor.Work));
            }

            return _bytes < maxBytes;
        }
    }

    /// <summary>Returns false if the cursor is not worth keeping, or has only just begun and there is no room.</summary>
    public bool TryPut(UInt128 id, QueryCursor cursor, bool isNew)
    {
        var bytes = cursor.HeldBytes;
        lock (_gate)
        {
            Take(id)?.Dispose();
            if (!cursor.IsWorthKeeping || (!TryMakeRoom() && isNew))
            {
                return false;
            }

            _waiting.Add(id, (cursor, bytes, clock.GetTimestamp()));
            _bytes += bytes;
            return true;
        }
    }

    public void DropAbandoned() => DropWhere((_, waited) => waited >= Abandoned);

    public void Dispose() => DropWhere((_, _) => true);

    private void DropWhere(Func<QueryCursor, TimeSpan, bool> isDue)
    {
        lock (_gate)
        {
            for (var at = 0; at < _waiting.Count; at++)
            {
                if (_waiting.GetAt(at) is var (id, open) && isDue(open.Cursor, clock.GetElapsedTime(open.Since)))
                {
                    Take(id)!.Dispose();
                    at--;
                }
            }
        }
    }
}
