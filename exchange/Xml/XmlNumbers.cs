using System.Globalization;

namespace ClusterDb.Exchange.Xml;

/// <summary>Integers in each base and floats in each format. Every spelling reads back to the same bits.</summary>
internal static class XmlNumbers
{
    private const string OddNaN = "NaN(0x";

    public static string Format(Int128 value, XmlIntegerBase numberBase)
    {
        var (sign, size) = (value < 0 ? "-" : "", (ulong)Int128.Abs(value));
        return numberBase switch
        {
            XmlIntegerBase.Hex => $"{sign}0x{size:X}",
            XmlIntegerBase.Octal => $"{sign}0o{Convert.ToString((long)size, 8)}",
            _ => value.ToString(CultureInfo.InvariantCulture),
        };
    }

    /// <summary>A prefix names the base. Digits without one are in <paramref name="bare"/>.</summary>
    public static Int128? ParseInteger(ReadOnlySpan<char> text, XmlIntegerBase bare)
    {
        var negative = text is ['-', ..];
        text = text is ['-' or '+', ..] ? text[1..] : text;
        var named = text switch { ['0', 'x' or 'X', ..] => 16, ['0', 'o' or 'O', ..] => 8, _ => 0 };
        var radix = named > 0 ? named : bare switch { XmlIntegerBase.Hex => 16, XmlIntegerBase.Octal => 8, _ => 10 };
        text = named > 0 ? text[2..] : text;
        Int128 value = 0;
        foreach (var letter in text)
        {
            var digit = char.IsAsciiDigit(letter) ? letter - '0'
                : char.IsAsciiLetter(letter) ? (letter | 0x20) - 'a' + 10
                : radix;
            value = (value * radix) + digit;
            if (digit >= radix || value > ulong.MaxValue)
            {
                return null;
            }
        }

        return text.IsEmpty ? null : negative ? -value : value;
    }

    public static string Format(double value, XmlFloatFormat format) =>
        double.IsNaN(value) && BitConverter.DoubleToUInt64Bits(value) is var bits
            && bits != BitConverter.DoubleToUInt64Bits(double.NaN)
            ? $"{OddNaN}{bits:X16})"
            : Arrange(value.ToString(CultureInfo.InvariantCulture), format);

    public static string Format(float value, XmlFloatFormat format) =>
        float.IsNaN(value) && BitConverter.SingleToUInt32Bits(value) is var bits
            && bits != BitConverter.SingleToUInt32Bits(float.NaN)
            ? $"{OddNaN}{bits:X8})"
            : Arrange(value.ToString(CultureInfo.InvariantCulture), format);

    /// <summary>XML Schema's infinities and a NaN with its bits, which a column's own parser does not know.</summary>
    public static object? ParseOddFloat(string text)
    {
        if (!text.StartsWith(OddNaN, StringComparison.Ordinal) || !text.EndsWith(')'))
        {
            return text switch { "INF" or "+INF" => double.PositiveInfinity, "-INF" => double.NegativeInfinity, _ => null };
        }

        var digits = text.AsSpan()[OddNaN.Length..^1];
        return !ulong.TryParse(digits, NumberStyles.AllowHexSpecifier, null, out var bits) ? null : digits.Length switch
        {
            8 when BitConverter.UInt32BitsToSingle((uint)bits) is var single && float.IsNaN(single) => (object)single,
            16 when BitConverter.UInt64BitsToDouble(bits) is var wide && double.IsNaN(wide) => wide,
            _ => null,
        };
    }

    // Moves the point in the shortest digits. A format string would round them, or add digits that mean nothing.
    private static string Arrange(string shortest, XmlFloatFormat format)
    {
        if (format == XmlFloatFormat.Shortest || !char.IsAsciiDigit(shortest[^1]))
        {
            return shortest;
        }

        var sign = shortest[0] == '-' ? "-" : "";
        var parts = shortest[sign.Length..].Split('E');
        var all = parts[0].Replace(".", "");
        var digits = all.TrimStart('0');
        var point = (parts[0].IndexOf('.') is >= 0 and var dot ? dot : all.Length) - (all.Length - digits.Length)
            + (parts.Length > 1 ? int.Parse(parts[1], CultureInfo.InvariantCulture) : 0);
        (digits, point) = digits.Length == 0 ? ("0", 1) : (digits.TrimEnd('0'), point);
        return sign + (format == XmlFloatFormat.Exponent
            ? string.Create(CultureInfo.InvariantCulture, $"{digits[0]}.{digits[1..].PadRight(1, '0')}E{point - 1:+00;-00}")
            : point <= 0 ? $"0.{new string('0', -point)}{digits}"
            : digits.PadRight(point + 1, '0').Insert(point, "."));
    }
}
