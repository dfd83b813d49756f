namespace ClusterDb.Storage.Applying;

/// <summary>
/// Finds the features that apply to tables, without allocating. Their order decides which refusal a commit gets and in what order
/// its changes are logged, so it must never change: add a new one at the end.
/// </summary>
internal sealed class DerivedWriteSet(params IDerivedWrites[] all)
{
    private readonly IDerivedWrites[][] _subsets =
        [.. Enumerable.Range(0, 1 << all.Length).Select(mask => all.Where((_, i) => (mask & (1 << i)) != 0).ToArray())];

    public IDerivedWrites[] All => all;

    public IDerivedWrites[] this[int mask] => _subsets[mask];

    /// <summary>A bit for each feature that applies to the table.</summary>
    public int MaskOf(TableDescription? table)
    {
        var mask = 0;
        for (var i = 0; table is not null && i < all.Length; i++)
        {
            mask |= all[i].AppliesTo(table) ? 1 << i : 0;
        }

        return mask;
    }
}
