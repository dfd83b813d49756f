using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace ClusterDb.Storage.Caching;

/// <summary>
/// Finds most pages by the first eight bytes of a key, in arrays, where a search of the tree would wait for memory at each level.
/// It may lack the newest pages and have some that were dropped since, so finding nothing proves nothing.
/// </summary>
/// <param name="pages">In the order of their keys.</param>
internal sealed class PageShortcuts(CachedPage[] pages)
{
    private readonly ulong[] _fromHeads = Array.ConvertAll(pages, page => page.FromHead);

    public static ulong HeadOf(ReadOnlySpan<byte> key)
    {
        if (!BinaryPrimitives.TryReadUInt64BigEndian(key, out var head))
        {
            for (var at = 0; at < key.Length; at++)
            {
                head |= (ulong)key[at] << (56 - (8 * at));
            }
        }

        return head;
    }

    public CachedPage? Find(ReadOnlySpan<byte> key)
    {
        var (heads, head, last) = (_fromHeads, HeadOf(key), 0);

        // The last page that does not start after the key. The steps have no branch to mispredict.
        for (var count = heads.Length; count > 1; count -= count / 2)
        {
            last += (count / 2) & -Unsafe.BitCast<bool, byte>(heads[last + (count / 2)] <= head);
        }

        return last < pages.Length && pages[last] is { IsDropped: false } page
            && ((head > page.FromHead && head < page.EndHead) || page.Range.Contains(key))
                ? page
                : null;
    }
}
