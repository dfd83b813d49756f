using System.Globalization;

namespace ClusterDb.Model.Functions;

/// <summary>
/// C#'s casts between floats and decimals as .NET 10 does them, written out so that no runtime can change them.
/// </summary>
internal static class DecimalConversion
{
    private const int MaxScale = 28;
    private const double TwoTo64 = (double)(1L << 32) * (1L << 32);
    private const double TwoTo96 = TwoTo64 * (1L << 32);

    private static readonly double[] Powers =
        [.. Enumerable.Range(0, MaxScale + 1).Select(power => double.Parse($"1e{power}", CultureInfo.InvariantCulture))];

    public static ReadOnlySpan<double> PowersOfTen => Powers;

    public static double ToDouble(decimal value)
    {
        var (digits, scale) = (DecimalCodec.Digits(value), value.Scale);
        var size = ((ulong)digits + ((ulong)(digits >> 64) * TwoTo64)) / Powers[scale];
        return decimal.IsNegative(value) ? -size : size;
    }

    /// <summary>Keeps 7 digits of a float32 and 15 of a float64, and no zeros at the end of the fraction.</summary>
    public static decimal FromFloat(double value, ColumnType type)
    {
        var size = Math.Abs(value) < TwoTo96 ? Math.Abs(value) : throw new OverflowException();
        if (size < 2 / TwoTo96)
        {
            return 0;
        }

        // 19728 / 65536 is log10(2). The estimate of the scale may be one too small.
        var kept = type == ColumnType.Float32 ? 7 : 15;
        var scale = Math.Min(MaxScale, kept - 1 - (((Math.ILogB(size) + 1) * 19728) >> 16));
        scale = scale == -1 && size < Powers[kept] ? 0 : scale;
        size = scale >= 0 ? size * Powers[scale] : size / Powers[-scale];
        if (size < Powers[kept - 1] && scale < MaxScale)
        {
            (size, scale) = (size * 10, scale + 1);
        }

        var digits = (long)Math.Round(size);
        for (; scale > 0 && digits % 10 == 0; scale--)
        {
            digits /= 10;
        }

        var result = DecimalCodec.Join(value < 0 ? -digits : digits, Math.Max(scale, 0));
        for (; scale < 0; scale++)
        {
            result *= 10;
        }

        return result;
    }
}
