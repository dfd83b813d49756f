using System.Globalization;

namespace ClusterDb.Chaos.History;

/// <summary>Times and lists as the reports show them.</summary>
internal static class Readable
{
    public const long NanosPerMillisecond = 1_000_000;
    public const long NanosPerSecond = 1_000_000_000;

    private const int ListEnds = 6;

    /// <summary>A time in the run as minutes and seconds, such as "12:03.250".</summary>
    public static string Time(long nanos, int decimals = 0)
    {
        var (seconds, fraction) = Math.DivRem(nanos, NanosPerSecond);
        var digits = fraction.ToString("D9", CultureInfo.InvariantCulture)[..decimals];
        return $"{seconds / 60}:{seconds % 60:D2}{(decimals > 0 ? "." : "")}{digits}";
    }

    public static string Duration(double nanos) => nanos switch
    {
        < NanosPerMillisecond => FormattableString.Invariant($"{nanos / 1000:0} µs"),
        < NanosPerSecond => FormattableString.Invariant($"{nanos / NanosPerMillisecond:0.#} ms"),
        _ => FormattableString.Invariant($"{nanos / NanosPerSecond:0.#} s"),
    };

    public static string Count(long count) => count.ToString("N0", CultureInfo.InvariantCulture);

    /// <summary>A list, without its middle if it is long.</summary>
    public static string List<T>(IReadOnlyCollection<T> items) => items.Count <= 2 * ListEnds
        ? $"[{string.Join(", ", items)}]"
        : $"[{string.Join(", ", items.Take(ListEnds))}, … {string.Join(", ", items.TakeLast(ListEnds))}]";
}
