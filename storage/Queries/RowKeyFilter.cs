namespace ClusterDb.Storage.Queries;

/// <summary>
/// The rows in a stretch of an index, as hashes of their keys, so that its size does not depend on theirs. It only saves
/// fetches: a row that passes by mistake still has to match the filter.
/// </summary>
internal sealed class RowKeyFilter
{
    private readonly HashSet<ulong> _hashes = [];

    /// <summary>Null if the stretch turns out to hold more keys than are left to spend.</summary>
    public static RowKeyFilter? Fill(Snapshot snapshot, IndexRangeEstimate stretch, ref long keysLeft)
    {
        var sieve = new RowKeyFilter();
        foreach (var range in stretch.Ranges.Ranges)
        {
            using var walk = snapshot.Walk(stretch.Path.StoreId, range, descending: false);
            while (keysLeft > 0 && walk.MoveNext())
            {
                keysLeft--;
                if (walk.TryRead(out _, out _))
                {
                    sieve._hashes.Add(Hash(walk.Key[stretch.Path.Index!.Layout.KeyOffset(walk.Key)..]));
                }
            }

            if (keysLeft == 0)
            {
                return null;
            }
        }

        return sieve;
    }

    public bool MayHold(ReadOnlySpan<byte> rowKey) => _hashes.Contains(Hash(rowKey));

    // FNV-1a.
    private static ulong Hash(ReadOnlySpan<byte> key)
    {
        var hash = 0xCBF29CE484222325;
        foreach (var part in key)
        {
            hash = (hash ^ part) * 0x100000001B3;
        }

        return hash;
    }
}
