using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace ClusterDb.Model.Sequences;

/// <summary>
/// The totals of full tiles are replicated state, so every processor must get the same bits. Vectors therefore have 128 bits
/// everywhere, which fixes the order in which floats are added, and every NaN that is kept is the same one.
/// </summary>
internal sealed class Elements<T> : Elements
    where T : unmanaged, INumber<T>, IMinMaxValue<T>
{
    public override int Size => Unsafe.SizeOf<T>();

    private static bool IsFloat => typeof(T) == typeof(double) || typeof(T) == typeof(float);

    private static int Lanes => Vector128<T>.Count;

    public override Totals Total(ReadOnlySpan<byte> elements)
    {
        var items = Cast(elements);
        if (items.IsEmpty)
        {
            return default;
        }

        var vectors = MemoryMarshal.Cast<T, Vector128<T>>(items);
        var rest = items[(vectors.Length * Lanes)..];
        Vector128<T> least = Vector128.Create(items[0]), greatest = least;
        foreach (var vector in vectors)
        {
            (least, greatest) = (Vector128.Min(least, vector), Vector128.Max(greatest, vector));
        }

        T min = items[0], max = min;
        for (var i = 0; i < Lanes + rest.Length; i++)
        {
            min = T.Min(min, i < Lanes ? least[i] : rest[i - Lanes]);
            max = T.Max(max, i < Lanes ? greatest[i] : rest[i - Lanes]);
        }

        return new(items.Length, IsFloat ? SumFloats(vectors, rest) : SumIntegers(vectors, rest), Bits(min), Bits(max));
    }

    public override Totals Merge(Totals first, Totals second) => first.Count == 0 ? second : second.Count == 0 ? first : new(
        first.Count + second.Count,
        IsFloat ? FloatSum(Real(first) + Real(second)) : first.Sum + second.Sum,
        Bits(T.Min(Value(first.Min), Value(second.Min))),
        Bits(T.Max(Value(first.Max), Value(second.Max))));

    public override object SumOf(Totals totals) => IsFloat ? Real(totals) : (object)totals.Sum;

    public override bool AreInOrder(ReadOnlySpan<byte> last, ReadOnlySpan<byte> elements)
    {
        var items = Cast(elements);
        var before = last.IsEmpty ? items[0] : Cast(last)[^1];
        foreach (var item in items)
        {
            if (!(item >= before))
            {
                return false;
            }

            before = item;
        }

        return true;
    }

    public override int CountBelow(ReadOnlySpan<byte> elements, ReadOnlySpan<byte> value, bool orEqual)
    {
        var items = Cast(elements);
        var (low, high, bound) = (0, items.Length, Cast(value)[0]);
        while (low < high)
        {
            var middle = (low + high) >>> 1;
            (low, high) = items[middle] < bound || (orEqual && items[middle] == bound) ? (middle + 1, high) : (low, middle);
        }

        return low;
    }

    public override void Fill(Span<byte> target, ReadOnlySpan<byte> value) =>
        MemoryMarshal.Cast<byte, T>(target).Fill(Cast(value)[0]);

    public override double[] ToDoubles(ReadOnlySpan<byte> elements)
    {
        var items = Cast(elements);
        var doubles = new double[items.Length];
        for (var i = 0; i < items.Length; i++)
        {
            doubles[i] = double.CreateTruncating(items[i]);
        }

        return doubles;
    }

    private static ReadOnlySpan<T> Cast(ReadOnlySpan<byte> elements) => MemoryMarshal.Cast<byte, T>(elements);

    private static ulong Bits(T value)
    {
        ulong bits = 0;
        Unsafe.As<ulong, T>(ref bits) = !T.IsNaN(value) ? value
            : typeof(T) == typeof(float) ? T.CreateTruncating(float.NaN) : T.CreateTruncating(double.NaN);
        return bits;
    }

    private static T Value(ulong bits) => Unsafe.As<ulong, T>(ref bits);

    private static double Real(Totals totals) => BitConverter.UInt64BitsToDouble((ulong)totals.Sum);

    private static Int128 FloatSum(double sum) => BitConverter.DoubleToUInt64Bits(double.IsNaN(sum) ? double.NaN : sum);

    private static Int128 SumFloats(ReadOnlySpan<Vector128<T>> vectors, ReadOnlySpan<T> rest)
    {
        var sums = Vector128<double>.Zero;
        foreach (var vector in vectors)
        {
            sums += typeof(T) == typeof(double)
                ? vector.AsDouble()
                : Vector128.WidenLower(vector.AsSingle()) + Vector128.WidenUpper(vector.AsSingle());
        }

        var sum = sums[0] + sums[1];
        foreach (var item in rest)
        {
            sum += double.CreateTruncating(item);
        }

        return FloatSum(sum);
    }

    /// <summary>
    /// Flipping the sign bit makes every element unsigned. Pieces of 32 bits at most are then added in lanes of 64, which no
    /// span can overflow.
    /// </summary>
    private static Int128 SumIntegers(ReadOnlySpan<Vector128<T>> vectors, ReadOnlySpan<T> rest)
    {
        var bits = 8 * Unsafe.SizeOf<T>();
        var piece = Math.Min(bits, 32);
        var (mask, signs) = (Vector128.Create((1UL << piece) - 1), Vector128.Create(T.MinValue).AsUInt64());
        var sum = Int128.CreateTruncating(T.MinValue) * vectors.Length * Lanes;
        for (var shift = 0; shift < 64; shift += piece)
        {
            var sums = Vector128<ulong>.Zero;
            foreach (var vector in vectors)
            {
                sums += ((vector.AsUInt64() ^ signs) >>> shift) & mask;
            }

            sum += (Int128)Vector128.Sum(sums) << (shift % bits);
        }

        foreach (var item in rest)
        {
            sum += Int128.CreateTruncating(item);
        }

        return sum;
    }
}
