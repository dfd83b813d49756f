using System.Buffers.Binary;
using System.Globalization;
using System.Runtime.CompilerServices;

namespace ClusterDb.Model.Values;

/// <summary>
/// A row keeps sign, scale and as many bytes of the digits as they need. A key is 14 bytes: one for sign and order of
/// magnitude, then the digits padded with zeros to 29 places, so that scale plays no part. Negative keys are flipped.
/// </summary>
internal sealed class DecimalCodec() : NumberCodec<decimal>(ColumnType.Decimal, FieldShape.Sized)
{
    private const int KeyBytes = 14;
    private const int MaxScale = 28;
    private const int Places = 29;
    private const int ZeroHead = 0x80;
    private const int ExponentBias = 0xC0;
    private const int DigitBits = 104;

    private static readonly UInt128 Smallest = (UInt128)1e28m;
    private static readonly UInt128 DigitMask = (UInt128.One << DigitBits) - 1;

    public override string Expected => "a number that fits in 28 or 29 digits without rounding";

    /// <summary>Null where <see cref="decimal.Parse(string)"/> would fail or round.</summary>
    public static decimal? ParseExact(string text) =>
        decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
        && Significant(text).SequenceEqual(Significant(value.ToString(CultureInfo.InvariantCulture)))
            ? value
            : null;

    public override void WriteKey(ByteWriter key, decimal value)
    {
        Span<byte> bytes = stackalloc byte[16];
        BinaryPrimitives.WriteUInt128BigEndian(bytes, Ordered(value));
        key.WriteRaw(bytes[^KeyBytes..]);
    }

    public override decimal ReadKey(ref ByteReader key)
    {
        Span<byte> bytes = stackalloc byte[16];
        key.ReadRaw(KeyBytes).CopyTo(bytes[^KeyBytes..]);
        var ordered = BinaryPrimitives.ReadUInt128BigEndian(bytes);
        var negative = bytes[^KeyBytes] < ZeroHead;
        var positive = negative ? Flip(ordered) : ordered;
        var digits = positive & DigitMask;
        var scale = digits == 0 ? 0 : ExponentBias - (int)(positive >> DigitBits);
        for (; scale > 0 && digits % 10 == 0; scale--)
        {
            digits /= 10;
        }

        var value = Compose(digits, negative, scale);
        return Ordered(value) == ordered ? value : throw Malformed();
    }

    public override decimal ReadValue(ref ByteReader row)
    {
        var stored = row.ReadSized();
        if (stored.Length is 0 or > 13)
        {
            throw Malformed();
        }

        Span<byte> digits = stackalloc byte[16];
        stored[1..].CopyTo(digits);
        return Compose(BinaryPrimitives.ReadUInt128LittleEndian(digits), stored[0] >= 0x80, stored[0] & 0x7F);
    }

    public override object? Convert(object value) => value switch
    {
        decimal => value,
        float or double => ParseExact(((IFormattable)value).ToString(null, CultureInfo.InvariantCulture)),
        _ => (decimal?)AsInteger(value),
    };

    public override object? Parse(string text) => ParseExact(text);

    public override void WriteValue(ByteWriter row, decimal value)
    {
        Span<byte> stored = stackalloc byte[17];
        stored[0] = (byte)(value.Scale | (decimal.IsNegative(value) ? 0x80 : 0));
        BinaryPrimitives.WriteUInt128LittleEndian(stored[1..], Digits(value));
        row.WriteSized(stored[..(1 + stored[1..].TrimEnd((byte)0).Length)]);
    }

    public static ReadOnlySpan<char> Significant(string number) =>
        string.Concat(number.TakeWhile(c => c is not ('e' or 'E')).Where(char.IsAsciiDigit)).AsSpan().Trim('0');

    /// <summary>The digits with their sign, and how many are behind the point. False if they do not fit in a long.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TrySplit(in decimal value, out long digits, out int scale)
    {
        // A decimal is laid out as Windows' DECIMAL is: sign and scale, the high 32 bits of the digits, then the low 64.
        var (flags, high, low) = Unsafe.BitCast<decimal, Parts>(value);
        (digits, scale) = (flags < 0 ? -low : low, (byte)(flags >> 16));
        return high == 0 && low >= 0;
    }

    /// <summary>The reverse of <see cref="TrySplit"/>.</summary>
    public static decimal Join(long digits, int scale) =>
        new((int)Math.Abs(digits), (int)(Math.Abs(digits) >> 32), 0, digits < 0, (byte)scale);

    public static UInt128 Digits(decimal value)
    {
        Span<int> bits = stackalloc int[4];
        decimal.GetBits(value, bits);
        return new UInt128((uint)bits[2], ((ulong)(uint)bits[1] << 32) | (uint)bits[0]);
    }

    private static UInt128 Ordered(decimal value)
    {
        if (value == 0)
        {
            return (UInt128)ZeroHead << DigitBits;
        }

        var (digits, scale) = (Digits(value), (int)value.Scale);
        for (var place = 1; place < Places && digits < Smallest; place++, scale++)
        {
            digits *= 10;
        }

        var positive = ((UInt128)(ExponentBias - scale) << DigitBits) | digits;
        return value < 0 ? Flip(positive) : positive;
    }

    private static UInt128 Flip(UInt128 key) => key ^ ((UInt128.One << (8 * KeyBytes)) - 1);

    private decimal Compose(UInt128 digits, bool negative, int scale) =>
        scale is < 0 or > MaxScale || digits >> 96 != 0
            ? throw Malformed()
            : new decimal((int)(uint)digits, (int)(uint)(digits >> 32), (int)(uint)(digits >> 64), negative, (byte)scale);

    private readonly record struct Parts(int Flags, uint High, long Low);
}
