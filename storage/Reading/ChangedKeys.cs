namespace ClusterDb.Storage.Reading;

/// <summary>Reads from the change log which rows of a table were written between two versions.</summary>
internal static class ChangedKeys
{
    // Stepping to a piece of the log takes about as long as reading this many of its bytes.
    private const int PieceCost = 128;

    /// <summary>
    /// Reports each write after one version and up to another. Returns false if the log no longer reaches back that far, has more
    /// than <paramref name="maxBytes"/> there, or the callback returned false. Then some writes were not reported.
    /// </summary>
    public static bool TryRead(Engine engine, int tableId, long after, long upTo, long maxBytes, Func<byte[], bool> onKey)
    {
        if (engine.Signals.LastChanged(tableId) <= after)
        {
            return true;
        }

        // A piece is stored under the last version in it, which may be beyond the one that is wanted.
        using var pieces = ChangeChunk.Walk(engine.Db, after, engine.Version);
        for (var isPast = false; !isPast && pieces.MoveNext();)
        {
            if ((maxBytes -= PieceCost + pieces.Value.Length) < 0)
            {
                return false;
            }

            for (var changes = new ChangeChunk(pieces.Value); changes.MoveNext() && !(isPast = changes.Version > upTo);)
            {
                if (changes.IsRow && changes.Version > after && StoreKeys.TableOf(changes.Key) == tableId
                    && !onKey(changes.Key[StoreKeys.TableBytes..].ToArray()))
                {
                    return false;
                }
            }
        }

        return engine.Horizon <= after;
    }
}
