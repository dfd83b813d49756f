using System.Numerics;
using System.Runtime.InteropServices;

namespace ClusterDb.Model.Sequences;

/// <summary>
/// Cuts the elements into blocks of one window, so that every window is the end of one block and the start of the next.
/// Nothing is ever subtracted, so a NaN, an infinity or a huge value touches only the windows that hold it.
/// </summary>
internal static class MovingAverages
{
    public const int MaxWindow = 64 * 1024;

    /// <summary>The average of each whole window, as raw doubles.</summary>
    public static byte[] Of(Elements type, ReadOnlySpan<byte> elements, int window)
    {
        // For each position: its block's sum before it, and from it on.
        var ends = type.ToDoubles(elements);
        var starts = new double[ends.Length + 1];
        for (var block = 0; block < ends.Length; block += window)
        {
            var last = Math.Min(block + window, ends.Length) - 1;
            for (var i = block; i <= last && i < block + window - 1; i++)
            {
                starts[i + 1] = starts[i] + ends[i];
            }

            for (var i = last; i > block; i--)
            {
                ends[i - 1] += ends[i];
            }
        }

        var bytes = new byte[Math.Max(ends.Length - window + 1, 0) * sizeof(double)];
        var averages = MemoryMarshal.Cast<byte, double>(bytes.AsSpan());
        var at = 0;
        for (; at + Vector<double>.Count <= averages.Length; at += Vector<double>.Count)
        {
            ((new Vector<double>(ends, at) + new Vector<double>(starts, at + window)) / window).CopyTo(averages[at..]);
        }

        for (; at < averages.Length; at++)
        {
            averages[at] = (ends[at] + starts[at + window]) / window;
        }

        return bytes;
    }
}
