using System.Globalization;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace ClusterDb.Model.Values;

/// <summary>
/// Rows keep every bit. Keys follow .NET's CompareTo: the two zeros are one key, and all NaNs are one key that sorts
/// first. A positive number gets its sign bit set, and a negative one has all its bits flipped.
/// </summary>
internal sealed class FloatCodec<T, TBits>(ColumnType type, FieldShape shape) : NumberCodec<T>(type, shape)
    where T : struct, IBinaryFloatingPointIeee754<T>
    where TBits : struct, IBinaryInteger<TBits>, IUnsignedNumber<TBits>
{
    public override string Expected => "a number within its range, NaN, Infinity or -Infinity";

    private static int Size => Unsafe.SizeOf<T>();

    private static TBits SignBit => TBits.One << ((8 * Size) - 1);

    public override void WriteKey(ByteWriter key, T value) =>
        Ordered(value).TryWriteBigEndian(key.Append(Size), out _);

    public override T ReadKey(ref ByteReader key)
    {
        var ordered = TBits.ReadBigEndian(key.ReadRaw(Size), isUnsigned: true);
        var value = TBits.IsZero(ordered) ? T.NaN : Unsafe.BitCast<TBits, T>(ordered >= SignBit ? ordered ^ SignBit : ~ordered);
        return Ordered(value) == ordered ? value : throw Malformed();
    }

    public override T ReadValue(ref ByteReader row) =>
        Unsafe.BitCast<TBits, T>(TBits.ReadLittleEndian(row.ReadRaw(Size), isUnsigned: true));

    public override object? Convert(object value) => value switch
    {
        T => value,
        float single => T.CreateTruncating(single),
        double wide => Rounded(wide),
        decimal exact => Parse(exact.ToString(CultureInfo.InvariantCulture)),
        _ => AsInteger(value) is { } whole && Int128.CreateSaturating(T.CreateTruncating(whole)) == whole
            ? T.CreateTruncating(whole)
            : null,
    };

    // .NET reads a number that is too large as infinity.
    public override object? Parse(string text) =>
        T.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
        && (T.IsFinite(value) || !text.Any(char.IsAsciiDigit))
            ? value
            : null;

    public override void WriteValue(ByteWriter row, T value) =>
        Unsafe.BitCast<T, TBits>(value).TryWriteLittleEndian(row.Append(Size), out _);

    private static T? Rounded(double wide)
    {
        var value = T.CreateTruncating(wide);
        return T.IsFinite(value) == double.IsFinite(wide) ? value : null;
    }

    private static TBits Ordered(T value)
    {
        var bits = Unsafe.BitCast<T, TBits>(value);
        return T.IsNaN(value) ? TBits.Zero : value < T.Zero ? ~bits : bits | SignBit;
    }
}
