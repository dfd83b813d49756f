using System.Numerics;

namespace ClusterDb.Model.Queries.Filters;

/// <summary>Any number of any type as a fraction, so that it can be placed among a column's values without rounding.</summary>
internal readonly record struct ExactNumber(BigInteger Numerator, BigInteger Denominator)
{
    private const int MaxDecimalScale = 28;

    private static readonly BigInteger MaxDecimalDigits = new(decimal.MaxValue);

    // Stands for infinity: beyond every finite value of every type, and beyond what text may spell.
    private static readonly BigInteger Huge = BigInteger.One << 8192;

    public static bool IsNumeric(ColumnType type) => type is >= ColumnType.Int8 and <= ColumnType.Decimal;

    /// <summary>The value of a CLR number other than NaN, or null for anything else.</summary>
    public static ExactNumber? From(object value) => value switch
    {
        ExactNumber exact => exact,
        sbyte or short or int or long => new(Convert.ToInt64(value, provider: null), 1),
        byte or ushort or uint or ulong => new(Convert.ToUInt64(value, provider: null), 1),
        float single when !float.IsNaN(single) => From((double)single),
        double wide when !double.IsNaN(wide) => From(wide),
        decimal exact => From(exact),
        _ => null,
    };

    public static ExactNumber Scaled(BigInteger digits, int radix, int exponent) =>
        exponent >= 0 ? new(digits * BigInteger.Pow(radix, exponent), 1) : new(digits, BigInteger.Pow(radix, -exponent));

    /// <summary>The greatest value of a numeric type that is not above this number, or null if all are.</summary>
    public object? Floor(ColumnType type) => type switch
    {
        ColumnType.Int8 => FloorInteger<sbyte>(),
        ColumnType.Int16 => FloorInteger<short>(),
        ColumnType.Int32 => FloorInteger<int>(),
        ColumnType.Int64 => FloorInteger<long>(),
        ColumnType.UInt8 => FloorInteger<byte>(),
        ColumnType.UInt16 => FloorInteger<ushort>(),
        ColumnType.UInt32 => FloorInteger<uint>(),
        ColumnType.UInt64 => FloorInteger<ulong>(),
        ColumnType.Float32 => FloorFloat<float>(),
        ColumnType.Float64 => FloorFloat<double>(),
        _ => FloorDecimal(),
    };

    public int CompareTo(ExactNumber other) => (Numerator * other.Denominator).CompareTo(other.Numerator * Denominator);

    private static ExactNumber From(double value)
    {
        if (value == 0 || double.IsInfinity(value))
        {
            return new(Math.Sign(value) * Huge, 1);
        }

        var exponent = Math.ILogB(value) - 52;
        return Scaled(new BigInteger(Math.ScaleB(value, -exponent)), 2, exponent);
    }

    private static ExactNumber From(decimal value)
    {
        var bits = decimal.GetBits(value);
        return Scaled(new BigInteger(new decimal(bits[0], bits[1], bits[2], value < 0, scale: 0)), 10, -value.Scale);
    }

    /// <summary>The floor of this number times a power.</summary>
    private BigInteger Digits(int radix, int exponent)
    {
        var scaled = Scaled(Numerator, radix, exponent);
        var (quotient, remainder) = BigInteger.DivRem(scaled.Numerator, scaled.Denominator * Denominator);
        return remainder.Sign < 0 ? quotient - 1 : quotient;
    }

    private T? FloorInteger<T>()
        where T : struct, IBinaryInteger<T>, IMinMaxValue<T>
    {
        var whole = Digits(10, 0);
        return whole < BigInteger.CreateChecked(T.MinValue)
            ? null
            : T.CreateChecked(BigInteger.Min(whole, BigInteger.CreateChecked(T.MaxValue)));
    }

    private T FloorFloat<T>()
        where T : struct, IBinaryFloatingPointIeee754<T>
    {
        // A guess from the leading 62 bits is at most a step or two away.
        var shift = 62 - (int)(Numerator.GetBitLength() - Denominator.GetBitLength());
        var floor = T.CreateTruncating(Math.ScaleB((double)Digits(2, shift), -shift));
        while (CompareTo(From(double.CreateTruncating(floor))) < 0)
        {
            floor = T.BitDecrement(floor);
        }

        while (!T.IsPositiveInfinity(floor) && CompareTo(From(double.CreateTruncating(T.BitIncrement(floor)))) >= 0)
        {
            floor = T.BitIncrement(floor);
        }

        return floor;
    }

    // Each scale has a grid of its own, and a finer one may run out of digits just below the number.
    private decimal? FloorDecimal()
    {
        decimal? best = null;
        for (var scale = 0; scale <= MaxDecimalScale; scale++)
        {
            var digits = BigInteger.Min(Digits(10, scale), MaxDecimalDigits);
            if (digits < -MaxDecimalDigits)
            {
                break;
            }

            var bits = decimal.GetBits((decimal)digits);
            best = Math.Max(best ?? decimal.MinValue, new decimal(bits[0], bits[1], bits[2], digits.Sign < 0, (byte)scale));
        }

        return best;
    }
}
