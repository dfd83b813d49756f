namespace ClusterDb.Exchange.Records;

/// <summary>
/// Numbers as people write them: <c>1,234.5</c>, <c>1.234,5</c>, <c>1 234,5</c>, <c>(20.75)</c>, <c>20.75-</c>.
/// </summary>
internal static class NumberText
{
    /// <summary>Room for every digit of the largest float64.</summary>
    public const int MaxChars = 400;

    private const string Spaces = " \u00A0\u202F\u2009'\u2019";

    public static bool IsNumber(this ColumnType type) => type is >= ColumnType.Int8 and <= ColumnType.Decimal;

    public static Readings Evidence(ReadOnlySpan<char> text)
    {
        Span<char> plain = stackalloc char[MaxChars];
        return !text.ContainsAny('.', ',') ? Readings.None
            : (ToPlain(text, Readings.First, plain) > 0 ? Readings.First : 0)
                | (ToPlain(text, Readings.Second, plain) > 0 ? Readings.Second : 0);
    }

    /// <summary>What is not a number or is infinite, as a codec spells it; or null.</summary>
    public static string? Special(ReadOnlySpan<char> text) => text.Length > "-Infinity".Length ? null
        : text.ToString().ToUpperInvariant() switch
        {
            "NAN" => "NaN",
            "INF" or "+INF" or "INFINITY" or "+INFINITY" => "Infinity",
            "-INF" or "-INFINITY" => "-Infinity",
            _ => null,
        };

    /// <summary>
    /// Writes the number as a codec reads it, and returns its length; or 0 if the text is no number in that reading.
    /// </summary>
    public static int ToPlain(ReadOnlySpan<char> text, Readings reading, Span<char> plain)
    {
        var (point, group) = reading == Readings.Second ? (',', '.') : ('.', ',');
        var length = 0;
        if (text.Length >= plain.Length)
        {
            return 0;
        }

        if (TakeMinus(ref text))
        {
            plain[length++] = '-';
        }

        var exponent = text.IndexOfAny('e', 'E') is >= 0 and var e ? text[e..] : [];
        text = text[..^exponent.Length];
        var fraction = text.IndexOf(point) is >= 0 and var at ? text[at..] : [];
        var whole = text[..^fraction.Length];
        if (!IsGrouped(whole, group) || (whole.IsEmpty && fraction.Length < 2)
            || (!fraction.IsEmpty && fraction[1..].ContainsAnyExceptInRange('0', '9'))
            || !(exponent.IsEmpty || AreDigits(exponent is [_, '+' or '-', ..] ? exponent[2..] : exponent[1..])))
        {
            return 0;
        }

        foreach (var digit in whole)
        {
            plain[length] = digit;
            length += char.IsAsciiDigit(digit) ? 1 : 0;
        }

        fraction.Replace(plain[length..], point, '.');
        exponent.CopyTo(plain[(length + fraction.Length)..]);
        return length + fraction.Length + exponent.Length;
    }

    private static bool AreDigits(ReadOnlySpan<char> text) => !text.IsEmpty && !text.ContainsAnyExceptInRange('0', '9');

    private static bool TakeMinus(ref ReadOnlySpan<char> text)
    {
        var isNegative = text is ['-' or '\u2212', ..] or ['(', .., ')'] or [not '+', .., '-'];
        text = text switch
        {
            ['-' or '\u2212' or '+', .. var rest] => rest,
            ['(', .. var inner, ')'] => inner,
            [.. var rest, '-'] => rest,
            _ => text,
        };
        return isNegative;
    }

    /// <summary>Whether it is bare digits, or up to three and then threes, all behind the same separator.</summary>
    private static bool IsGrouped(ReadOnlySpan<char> whole, char group)
    {
        var first = whole.IndexOfAnyExceptInRange('0', '9');
        if (first < 0)
        {
            return true;
        }

        var separator = whole[first];
        if (first is 0 or > 3 || whole[0] == '0' || (separator != group && !Spaces.Contains(separator)))
        {
            return false;
        }

        for (whole = whole[first..]; whole.Length >= 4 && whole[0] == separator && AreDigits(whole[1..4]);)
        {
            whole = whole[4..];
        }

        return whole.IsEmpty;
    }
}
