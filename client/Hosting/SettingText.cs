using System.Globalization;

namespace ClusterDb.Client.Hosting;

/// <summary>The values that configuration can give as text.</summary>
internal static class SettingText
{
    /// <summary>What such a value looks like, in words; null if the type has no text.</summary>
    public static string? Expected(Type type) => (Nullable.GetUnderlyingType(type) ?? type) switch
    {
        var plain when plain == typeof(string) => "text",
        var plain when plain == typeof(bool) => "true or false",
        var plain when plain == typeof(int) || plain == typeof(long) => "a whole number, which may end in k, m or g",
        var plain when plain == typeof(TimeSpan) => "a time such as 200ms, 5s, 10m or 00:00:05",
        { IsEnum: true } plain => $"one of {string.Join(", ", Enum.GetNames(plain))}",
        _ => null,
    };

    /// <summary>Null if the text is no value of the type.</summary>
    public static object? Parse(string text, Type type) => (Nullable.GetUnderlyingType(type) ?? type) switch
    {
        var plain when plain == typeof(string) => text,
        var plain when plain == typeof(bool) => bool.TryParse(text, out var truth) ? truth : null,
        var plain when plain == typeof(int) => Whole(text) is { } whole && whole == (int)whole ? (int)whole : null,
        var plain when plain == typeof(long) => Whole(text),
        var plain when plain == typeof(TimeSpan) => Time(text.Trim()),
        var plain => Enum.TryParse(plain, text, ignoreCase: true, out var named) && char.IsLetter($"{named}"[0]) ? named : null,
    };

    private static long? Whole(string text)
    {
        var shift = text.Length == 0 ? 0 : 10 * ("kmg".IndexOf(char.ToLowerInvariant(text[^1]), StringComparison.Ordinal) + 1);
        return long.TryParse(shift > 0 ? text[..^1] : text, NumberStyles.Integer, CultureInfo.InvariantCulture, out var number)
            && number << shift >> shift == number
            ? number << shift
            : null;
    }

    private static TimeSpan? Time(string text)
    {
        if (text.Contains(':', StringComparison.Ordinal))
        {
            // TimeSpan.TryParse reads 24:00:00 as 24 days, and 1:30 could mean hours or minutes.
            return text.AsSpan().Count(':') == 2 && TimeSpan.TryParseExact(text, "c", CultureInfo.InvariantCulture, out var time)
                ? time
                : null;
        }

        var number = text.TrimEnd('m', 's', 'h', 'd');
        double? unitMs = text[number.Length..] switch
        {
            "ms" => 1,
            "s" => TimeSpan.MillisecondsPerSecond,
            "m" => TimeSpan.MillisecondsPerMinute,
            "h" => TimeSpan.MillisecondsPerHour,
            "d" => TimeSpan.MillisecondsPerDay,
            _ => null,
        };
        return double.TryParse(number, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var count)
            && count * unitMs is { } ms && ms >= 0 && ms < TimeSpan.MaxValue.TotalMilliseconds
            ? TimeSpan.FromMilliseconds(ms)
            : null;
    }
}
