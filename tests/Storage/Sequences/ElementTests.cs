using System.Numerics;
using System.Runtime.InteropServices;

namespace ClusterDb.Storage.Tests;

/// <summary>The vectorized arithmetic against the plainest loops.</summary>
public sealed class ElementTests
{
    [Fact]
    public void Integer_totals_are_exact_for_every_type_and_length() => Seeded.Run(60, random =>
    {
        Check<sbyte>(random);
        Check<byte>(random);
        Check<short>(random);
        Check<ushort>(random);
        Check<int>(random);
        Check<uint>(random);
        Check<long>(random);
        Check<ulong>(random);
    });

    [Fact]
    public void Float_totals_follow_IEEE_754_and_keep_one_NaN() => Seeded.Run(200, random =>
    {
        double[] odd =
            [double.PositiveInfinity, double.NegativeInfinity, -0.0, BitConverter.Int64BitsToDouble(0x7FF8_1234_0000_0001)];
        var items = Enumerable.Range(0, random.Next(1, 30)).Select(
            _ => random.OneIn(20) ? random.Pick(odd) : random.Next(-99, 99) / 4.0).ToArray();
        var (sum, min, max) = (items.Sum(), items.Aggregate(Math.Min), items.Aggregate(Math.Max));
        static ulong Wide(double x) => BitConverter.DoubleToUInt64Bits(double.IsNaN(x) ? double.NaN : x);
        static ulong Narrow(double x) => BitConverter.SingleToUInt32Bits(double.IsNaN(x) ? float.NaN : (float)x);

        Assert.Equal(new(items.Length, Wide(sum), Wide(min), Wide(max)), InTwoParts(random, items));
        Assert.Equal(
            new(items.Length, Wide(sum), Narrow(min), Narrow(max)), InTwoParts(random, Array.ConvertAll(items, x => (float)x)));
    });

    [Fact]
    public void A_moving_average_is_touched_only_by_its_own_window() => Seeded.Run(200, random =>
    {
        var items = Enumerable.Range(0, random.Next(60)).Select(
            _ => random.OneIn(25) ? random.Pick(double.NaN, 1e300) : random.Next(99)).ToArray();
        var window = random.Next(1, 12);

        Assert.Equal(
            Enumerable.Range(0, Math.Max(items.Length - window + 1, 0)).Select(i => items[i..(i + window)].Average()),
            MemoryMarshal.Cast<byte, double>(
                MovingAverages.Of(new Elements<double>(), MemoryMarshal.AsBytes(items.AsSpan()), window)).ToArray(),
            (x, y) => x.Equals(y) || Math.Abs(x - y) < 1e-12 * x);
    });

    [Theory]
    [InlineData("sequence<float64>", "sequence<float64>")]
    [InlineData("Sequence< Timestamp, RLE ordered >", "sequence<timestamp ordered rle>")]
    [InlineData("sequence<string>", "integers, floats or timestamps")]
    [InlineData("sequence<serial>", "integers, floats or timestamps")]
    [InlineData("sequence<int8>?", "can be null")]
    [InlineData("sequence<int8?>", "can be null")]
    [InlineData("sequence<int8 sorted>", "Write a sequence as")]
    [InlineData("sequence", "Write a sequence as")]
    public void A_type_is_read_or_explained(string type, string expected)
    {
        var said = "";
        var error = Record.Exception(() => said = Column.Parse("c", type).TypeName);
        Assert.Contains(expected, (error as ClusterDbException)?.Message ?? said);
    }

    private static void Check<T>(Random random)
        where T : unmanaged, IBinaryInteger<T>, IMinMaxValue<T>
    {
        var extreme = random.Pick(T.MinValue, T.MaxValue);
        var items = Enumerable.Range(0, random.Next(1, 100))
            .Select(
                _ => random.OneIn(2) ? extreme : T.CreateTruncating(random.NextInt64(long.MinValue, long.MaxValue))).ToArray();
        var totals = InTwoParts(random, items);

        Assert.Equal(
            (items.Length, items.Aggregate(Int128.Zero, (sum, x) => sum + Int128.CreateChecked(x)), items.Min(), items.Max()),
            (totals.Count, totals.Sum, T.CreateTruncating(totals.Min), T.CreateTruncating(totals.Max)));
    }

    private static Totals InTwoParts<T>(Random random, T[] items)
        where T : unmanaged, INumber<T>, IMinMaxValue<T>
    {
        var (type, cut) = (new Elements<T>(), random.Next(items.Length));
        return type.Merge(
            type.Total(MemoryMarshal.AsBytes(items.AsSpan(..cut))), type.Total(MemoryMarshal.AsBytes(items.AsSpan(cut..))));
    }
}
