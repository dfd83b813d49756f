using System.Globalization;

namespace ClusterDb.Http.Text;

/// <summary>Numbers, sizes and durations.</summary>
internal static class Quantities
{
    private const NumberStyles Unsigned = NumberStyles.Float & ~NumberStyles.AllowLeadingSign;

    private static readonly Unit[] SizeUnits =
    [
        new(1L << 40, "t", "tb", "ti", "tib"),
        new(1L << 30, "g", "gb", "gi", "gib"),
        new(1L << 20, "m", "mb", "mi", "mib"),
        new(1L << 10, "k", "kb", "ki", "kib"),
        new(1, "", "b"),
    ];

    private static readonly Unit[] TimeUnits =
    [
        new(TimeSpan.TicksPerHour, "h"),
        new(TimeSpan.TicksPerMinute, "m", "min"),
        new(TimeSpan.TicksPerSecond, "s"),
        new(TimeSpan.TicksPerMillisecond, "ms", ""),
    ];

    public static Syntax<int> Count { get; } = new(
        "N",
        given => Read(given, [new(1, "")]) is { } count and <= int.MaxValue
            ? (int)count
            : throw given.Refuse("a whole number from 0"),
        count => $"{count}");

    public static Syntax<long> Size { get; } = new(
        "SIZE",
        given => Read(given, SizeUnits) ?? throw given.Refuse("a size in whole bytes, such as 4096, 64k, 256m or 2g"),
        bytes => Write(bytes, SizeUnits));

    /// <summary>The size of something held in one piece of memory.</summary>
    public static Syntax<int> SmallSize { get; } = new(
        "SIZE",
        given => Size.Read(given) is <= int.MaxValue and var bytes ? (int)bytes : throw given.Refuse("a size below 2g"),
        bytes => Size.Write(bytes));

    public static Syntax<TimeSpan> Duration { get; } = new(
        "TIME",
        given => new(
            Read(given, TimeUnits) ?? throw given.Refuse("a time such as 200ms, 5s, 10m or 1h (a bare number is milliseconds)")),
        time => Write(time.Ticks, TimeUnits));

    private static long? Read(Given given, Unit[] units)
    {
        var text = given.Text.Trim();
        var digits = text[..(text.AsSpan().LastIndexOfAnyInRange('0', '9') + 1)];
        var suffix = text[digits.Length..].Trim();
        var unit = units.FirstOrDefault(unit => unit.Names.Contains(suffix, StringComparer.OrdinalIgnoreCase));
        return unit is not null
            && decimal.TryParse(digits, Unsigned, CultureInfo.InvariantCulture, out var number)
            && number <= long.MaxValue / unit.Worth
            && decimal.IsInteger(number * unit.Worth)
            ? (long)(number * unit.Worth)
            : null;
    }

    private static string Write(long amount, Unit[] units)
    {
        var unit = units.FirstOrDefault(unit => amount % unit.Worth == 0) ?? units[^1];
        return amount == 0 ? "0" : string.Create(CultureInfo.InvariantCulture, $"{(decimal)amount / unit.Worth}{unit.Names[0]}");
    }

    private sealed record Unit(long Worth, params string[] Names);
}
