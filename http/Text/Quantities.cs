using System.Globalization;

namespace ClusterDb.Http.Text;

/// <summary>Numbers, sizes and durations.</summary>
internal static class Quantities
{
    private const NumberStyles Unsigned = NumberStyles.Float & ~NumberStyles.AllowLeadingSign;

    private static readonly Units Counts = new(Unsigned, ignoreCase: true, new Unit(1, ""));
    private static readonly Units Times = new(Unsigned, ignoreCase: true, Unit.Times);
    private static readonly Units Sizes = new(
        Unsigned,
        ignoreCase: true,
        new(1L << 40, "t", "tb", "ti", "tib"),
        new(1L << 30, "g", "gb", "gi", "gib"),
        new(1L << 20, "m", "mb", "mi", "mib"),
        new(1L << 10, "k", "kb", "ki", "kib"),
        new(1, "", "b"));

    public static Syntax<int> Count { get; } = new(
        "N",
        given => Read(given, Counts) is { } count and <= int.MaxValue
            ? (int)count
            : throw given.Refuse("a whole number from 0"),
        count => $"{count}");

    public static Syntax<long> Size { get; } = new(
        "SIZE",
        given => Read(given, Sizes) ?? throw given.Refuse("a size in whole bytes, such as 4096, 64k, 256m or 2g"),
        Sizes.Format);

    /// <summary>The size of something held in one piece of memory.</summary>
    public static Syntax<int> SmallSize { get; } = new(
        "SIZE",
        given => Size.Read(given) is <= int.MaxValue and var bytes ? (int)bytes : throw given.Refuse("a size below 2g"),
        bytes => Size.Write(bytes));

    public static Syntax<TimeSpan> Duration { get; } = new(
        "TIME",
        given => new(
            Read(given, Times) ?? throw given.Refuse("a time such as 200ms, 5s, 10m or 1h (a bare number is milliseconds)")),
        time => Times.Format(time.Ticks));

    /// <summary>An id, a receipt or a fencing number.</summary>
    public static Syntax<long> Number { get; } = new(
        "N", given => Read(given, Counts) ?? throw given.Refuse("a whole number from 0"), number => $"{number}");

    public static Syntax<TimeSpan> Lease { get; } = Between(LockCommand.ShortestLease, LockCommand.LongestLease);

    /// <summary>How long to wait for something, or between two attempts.</summary>
    public static Syntax<TimeSpan> Wait { get; } = Between(TimeSpan.Zero, TimeSpan.FromDays(1));

    private static Syntax<TimeSpan> Between(TimeSpan least, TimeSpan most) => new(
        "TIME",
        given => Duration.Read(given) is var time && time >= least && time <= most
            ? time
            : throw given.Refuse($"a time from {Duration.Write(least)} to {Duration.Write(most)}"),
        time => Duration.Write(time));

    private static long? Read(Given given, Units units) => units.ParseWhole(given.Text.Trim());
}
