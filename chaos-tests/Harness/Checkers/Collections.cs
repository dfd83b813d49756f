using System.Runtime.InteropServices;

namespace ClusterDb.Chaos.Checkers;

internal static class Collections
{
    /// <summary>The value of <paramref name="key"/>, created on first use.</summary>
    public static TValue At<TKey, TValue>(this Dictionary<TKey, TValue> values, TKey key)
        where TKey : notnull
        where TValue : class, new() =>
        CollectionsMarshal.GetValueRefOrAddDefault(values, key, out _) ??= new TValue();

    /// <summary>How many of the ascending values are less than <paramref name="limit"/>.</summary>
    public static int CountBelow(this long[] ascending, long limit)
    {
        var (low, high) = (0, ascending.Length);
        while (low < high)
        {
            var middle = low + ((high - low) / 2);
            (low, high) = ascending[middle] < limit ? (middle + 1, high) : (low, middle);
        }

        return low;
    }
}
