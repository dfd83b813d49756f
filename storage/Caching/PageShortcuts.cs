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
    public const int KeysTogether = 32;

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
        var head = HeadOf(key);
        return pages.Length > 0 && pages[LastFrom(head)] is { IsDropped: false } page
            && ((head > page.FromHead && head < page.EndHead) || page.Range.Contains(key))
                ? page
                : null;
    }

    /// <summary>
    /// Brings what finding the next few keys will read into the processor's cache. Each step is done for all of them before the
    /// next, so that they wait for memory together.
    /// </summary>
    public void Prefetch(ValueVector keys, int first)
    {
        var count = pages.Length == 0 ? 0 : Math.Min(KeysTogether, keys.Count - first);
        Span<(int Page, uint Hash, int Slot)> found = stackalloc (int, uint, int)[count];
        for (var i = 0; i < count; i++)
        {
            found[i] = (LastFrom(HeadOf(keys.Bytes(first + i))), CachedPage.HashOf(keys.Bytes(first + i)), 0);
        }

        foreach (ref var key in found)
        {
            key.Slot = pages[key.Page].TouchSlot(key.Hash);
        }

        foreach (var key in found)
        {
            pages[key.Page].TouchRow(key.Slot, key.Hash);
        }
    }

    /// <summary>The last page that does not start after a key. The steps have no branch to mispredict.</summary>
    private int LastFrom(ulong head)
    {
        var (heads, last) = (_fromHeads, 0);
        for (var count = heads.Length; count > 1; count -= count / 2)
        {
            last += (count / 2) & -Unsafe.BitCast<bool, byte>(heads[last + (count / 2)] <= head);
        }

        return last;
    }
}
