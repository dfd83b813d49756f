using System.Globalization;

namespace ClusterDb.Client.Hosting;

/// <summary>The values that configuration can give as text.</summary>
internal static class SettingText
{
    private static readonly Units Numbers =
        new(NumberStyles.Integer, ignoreCase: true, new(1 << 30, "g"), new(1 << 20, "m"), new(1 << 10, "k"), new(1, ""));

    private static readonly Units Times = new(
        NumberStyles.AllowDecimalPoint, ignoreCase: false, new(TimeSpan.TicksPerDay, "d"), new(TimeSpan.TicksPerHour, "h"),
        new(TimeSpan.TicksPerMinute, "m"), new(TimeSpan.TicksPerSecond, "s"), new(TimeSpan.TicksPerMillisecond, "ms"));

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
        var plain when plain == typeof(int) => Numbers.ParseWhole(text) is { } whole && whole == (int)whole ? (int)whole : null,
        var plain when plain == typeof(long) => Numbers.ParseWhole(text),
        var plain when plain == typeof(TimeSpan) => Time(text.Trim()),
        var plain => Enum.TryParse(plain, text, ignoreCase: true, out var named) && char.IsLetter($"{named}"[0]) ? named : null,
    };

    // TimeSpan.TryParse would read 24:00:00 as 24 days, and 1:30 could mean hours or minutes.
    private static TimeSpan? Time(string text) =>
        Times.Parse(text) is { } ticks ? new TimeSpan((long)ticks)
        : text.AsSpan().Count(':') == 2 && TimeSpan.TryParseExact(text, "c", CultureInfo.InvariantCulture, out var time) ? time
        : null;
}
