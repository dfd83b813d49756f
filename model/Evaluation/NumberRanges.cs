using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace ClusterDb.Model.Evaluation;

/// <summary>The longs whose keys are in a set, for any encoding in which a greater number never has a smaller key.</summary>
internal sealed class NumberRanges
{
    private const int MaxRangesInParallel = 8;

    private readonly long[] _lows;
    private readonly long[] _highs;

    public NumberRanges(KeySet set, long min, long max, KeyOf keyOf)
    {
        var ranges = set.Ranges
            .Select(range => (Low: FirstFrom(range.From), End: range.To.IsEmpty ? (Int128)max + 1 : FirstFrom(range.To)))
            .Where(range => range.Low < range.End).ToList();
        (_lows, _highs) = ([.. ranges.Select(range => (long)range.Low)], [.. ranges.Select(range => (long)(range.End - 1))]);

        Int128 FirstFrom(ReadOnlyMemory<byte> bound)
        {
            var (low, high) = ((Int128)min, (Int128)max + 1);
            while (low < high)
            {
                var middle = (low + high) >> 1;
                (low, high) = keyOf((long)middle).SequenceCompareTo(bound.Span) < 0 ? (middle + 1, high) : (low, middle);
            }

            return low;
        }
    }

    public delegate ReadOnlySpan<byte> KeyOf(long number);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Contains(long number) => _lows is [var low]
        ? (ulong)(number - low) <= (ulong)(_highs[0] - low)
        : _highs.AsSpan().BinarySearch(number) is var at && (at >= 0 || (~at < _lows.Length && _lows[~at] <= number));

    /// <summary>Sets the bits of the numbers that it contains.</summary>
    public void Test(ReadOnlySpan<long> numbers, RowMask mask)
    {
        var inParallel = Vector256.IsHardwareAccelerated && _lows.Length <= MaxRangesInParallel ? numbers.Length & ~63 : 0;
        for (var range = 0; inParallel > 0 && range < _lows.Length; range++)
        {
            var (low, high) = (Vector256.Create(_lows[range]), Vector256.Create(_highs[range]));
            for (var start = 0; start < inParallel; start += 64)
            {
                var word = numbers.Slice(start, 64);
                var outside = 0UL;
                for (var i = 0; i < 64; i += Vector256<long>.Count)
                {
                    var some = Vector256.Create(word.Slice(i, Vector256<long>.Count));
                    outside |= (ulong)(Vector256.LessThan(some, low) | Vector256.GreaterThan(some, high))
                        .ExtractMostSignificantBits() << i;
                }

                mask.Bits[start >> 6] |= ~outside;
            }
        }

        for (var row = inParallel; row < numbers.Length; row++)
        {
            mask.Bits[row >> 6] |= (Contains(numbers[row]) ? 1UL : 0) << row;
        }
    }
}
