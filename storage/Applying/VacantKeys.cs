namespace ClusterDb.Storage.Applying;

/// <summary>
/// Saves the look-ups of new keys that rise, as in a load. After a few that found nothing, one seek finds the next key that is
/// stored, and all keys up to that are known to be missing. It is right only until RocksDB is next written to.
/// </summary>
internal sealed class VacantKeys
{
    // A seek costs about as much as this many look-ups.
    private const int LeastMisses = 4;
    private const int MaxSkipped = 32;

    private readonly ByteWriter _from = new();
    private readonly ByteWriter _to = new();
    private int _misses;
    private int _missesToSeek = LeastMisses;

    public bool Has(ReadOnlySpan<byte> rowKey)
    {
        if (rowKey.SequenceCompareTo(_to.Span) >= 0 || rowKey.SequenceCompareTo(_from.Span) < 0)
        {
            return false;
        }

        _missesToSeek = LeastMisses;
        return true;
    }

    /// <summary>Seeks become rarer for as long as they save nothing, as among random keys.</summary>
    public void NoteMiss(RocksDatabase db, ReadOnlySpan<byte> rowKey)
    {
        if (++_misses < _missesToSeek)
        {
            return;
        }

        (_misses, _missesToSeek) = (0, Math.Min(2 * _missesToSeek, 1024));
        var end = StoreKeys.Rows(StoreKeys.TableOf(rowKey), [], []).To;
        using var cursor = db.Walk(Family.Rows, rowKey, end, maxSkipped: MaxSkipped);
        var next = cursor.MoveNext() ? cursor.Key : cursor.HasGivenUp ? rowKey : end;
        Forget();
        _from.WriteRaw(rowKey);
        _to.WriteRaw(next);
    }

    public void Forget()
    {
        _from.Clear();
        _to.Clear();
    }
}
