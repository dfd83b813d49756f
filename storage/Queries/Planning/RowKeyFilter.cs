namespace ClusterDb.Storage.Queries.Planning;

/// <summary>
/// The rows in ranges of an index, as hashes of their keys, so that its size does not depend on theirs. It only saves
/// fetches: a row that passes by mistake still has to match the filter.
/// </summary>
internal sealed class RowKeyFilter
{
    private readonly HashSet<ulong> _hashes = [];

    /// <summary>Null if the ranges turn out to hold more keys than are left to spend.</summary>
    public static RowKeyFilter? Fill(Snapshot snapshot, IndexRangeEstimate estimate, ref long keysLeft)
    {
        var keyFilter = new RowKeyFilter();
        foreach (var range in estimate.Ranges.Ranges)
        {
            using var walk = snapshot.Walk(estimate.Path.StoreId, range, descending: false);
            while (keysLeft > 0 && walk.MoveNext())
            {
                keysLeft--;
                if (walk.TryRead(out _, out _))
                {
                    keyFilter._hashes.Add(Hash(walk.Key[estimate.Path.RowKeyOffset(walk.Key)..]));
                }
            }

            if (keysLeft == 0)
            {
                return null;
            }
        }

        return keyFilter;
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
