namespace ClusterDb.Exchange.Importing;

/// <summary>
/// Reads the commonest times quickly: <c>2030-01-31</c>, and <c>2030-01-31T12:00:00.5Z</c> with its variations in UTC.
/// </summary>
internal static class IsoTime
{
    private const int Decimals = 7;

    public static bool TryParse(ReadOnlySpan<char> text, out DateTime time)
    {
        time = default;
        if (text is not [_, _, _, _, '-', _, _, '-', _, _, .. var clock])
        {
            return false;
        }

        var (year, month, day) = (Digits(text[..4]), Digits(text[5..7]), Digits(text[8..10]));
        if (year < 1 || month is < 1 or > 12 || day < 1 || day > DateTime.DaysInMonth(year, month))
        {
            return false;
        }

        var ticks = clock.IsEmpty ? 0 : TicksOf(clock is [.. var zoned, 'Z'] ? zoned : clock);
        time = new DateTime(year, month, day, 0, 0, 0, DateTimeKind.Utc).AddTicks(Math.Max(ticks, 0));
        return ticks >= 0;
    }

    private static long TicksOf(ReadOnlySpan<char> clock)
    {
        if (clock is not ['T' or ' ', _, _, ':', _, _, ':', _, _, .. var rest] || rest is not ([] or ['.', _, ..])
            || rest.Length > 1 + Decimals)
        {
            return -1;
        }

        var (hour, minute, second) = (Digits(clock[1..3]), Digits(clock[4..6]), Digits(clock[7..9]));
        var fraction = rest.IsEmpty ? 0 : Digits(rest[1..]);
        for (var place = rest.Length - 1; place < Decimals && fraction > 0; place++)
        {
            fraction *= 10;
        }

        return hour is < 0 or > 23 || minute is < 0 or > 59 || second is < 0 or > 59 || fraction < 0
            ? -1
            : new TimeSpan(hour, minute, second).Ticks + fraction;
    }

    /// <summary>The number, or -1.</summary>
    private static int Digits(ReadOnlySpan<char> text)
    {
        var number = 0;
        foreach (var digit in text)
        {
            if (!char.IsAsciiDigit(digit))
            {
                return -1;
            }

            number = (number * 10) + (digit - '0');
        }

        return number;
    }
}
