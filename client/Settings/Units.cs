using System.Globalization;

namespace ClusterDb.Client.Settings;

/// <summary>A unit's size in the smallest unit, such as bytes or ticks, and its suffixes. The first suffix is printed.</summary>
internal sealed record Unit(long Size, params string[] Suffixes)
{
    /// <summary>The units of time in flags and connection strings, where a bare number is milliseconds.</summary>
    public static Unit[] Times { get; } =
    [
        new(TimeSpan.TicksPerHour, "h"),
        new(TimeSpan.TicksPerMinute, "m", "min"),
        new(TimeSpan.TicksPerSecond, "s"),
        new(TimeSpan.TicksPerMillisecond, "ms", ""),
    ];
}

/// <summary>Parses and prints quantities such as <c>256m</c> or <c>1.5s</c>, given their units from the largest down.</summary>
internal sealed class Units(NumberStyles style, bool ignoreCase, params Unit[] units)
{
    /// <summary>The amount in the smallest unit; null if the text is malformed or the amount is too large for a long.</summary>
    public decimal? Parse(string text)
    {
        var digits = text[..(text.AsSpan().LastIndexOfAnyExceptInRange('A', 'z') + 1)];
        var comparer = ignoreCase ? StringComparer.OrdinalIgnoreCase : StringComparer.Ordinal;
        return Array.Find(units, each => each.Suffixes.Contains(text[digits.Length..], comparer)) is { } unit
            && decimal.TryParse(digits, style, CultureInfo.InvariantCulture, out var number)
            && Math.Abs(number) <= long.MaxValue / unit.Size
            ? number * unit.Size
            : null;
    }

    /// <summary>Like <see cref="Parse"/>, and also null for a fraction of the smallest unit.</summary>
    public long? ParseWhole(string text) => Parse(text) is { } amount && decimal.IsInteger(amount) ? (long)amount : null;

    /// <summary>Prints the amount in the largest unit that divides it.</summary>
    public string Format(long amount)
    {
        var (size, suffixes) = Array.Find(units, each => amount % each.Size == 0) ?? units[^1];
        return amount == 0 ? "0" : string.Create(CultureInfo.InvariantCulture, $"{(decimal)amount / size}{suffixes[0]}");
    }
}
