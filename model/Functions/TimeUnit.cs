namespace ClusterDb.Model.Functions;

/// <summary>The numbers are part of functions' numbers, and never change.</summary>
internal enum TimeUnit
{
    Year = 0,
    Quarter = 1,
    Month = 2,
    Week = 3,
    Day = 4,
    Hour = 5,
    Minute = 6,
    Second = 7,
    Millisecond = 8,
    Microsecond = 9,
    Tick = 10,
}

internal static class TimeUnitExtensions
{
    public static string Name(this TimeUnit unit) => unit.ToString().ToLowerInvariant();

    /// <summary>The length of a week or a shorter unit.</summary>
    public static long Ticks(this TimeUnit unit) => unit switch
    {
        TimeUnit.Week => 7 * TimeSpan.TicksPerDay,
        TimeUnit.Day => TimeSpan.TicksPerDay,
        TimeUnit.Hour => TimeSpan.TicksPerHour,
        TimeUnit.Minute => TimeSpan.TicksPerMinute,
        TimeUnit.Second => TimeSpan.TicksPerSecond,
        TimeUnit.Millisecond => TimeSpan.TicksPerMillisecond,
        TimeUnit.Microsecond => TimeSpan.TicksPerMicrosecond,
        TimeUnit.Tick => 1,
        _ => throw QueryLimits.Invalid($"A {unit.Name()} has no fixed length."),
    };

    /// <summary>The length of a month or a longer unit.</summary>
    public static int Months(this TimeUnit unit) => unit == TimeUnit.Year ? 12 : unit == TimeUnit.Quarter ? 3 : 1;
}
