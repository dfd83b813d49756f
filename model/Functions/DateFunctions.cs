using System.Globalization;

namespace ClusterDb.Model.Functions;

/// <summary>The members of C#'s dates, times and durations. The parts of a datetimeoffset are local, by its own offset.</summary>
internal static class DateFunctions
{
    private const long Day = TimeSpan.TicksPerDay;
    private const ColumnType Int32 = ColumnType.Int32;

    // These four are by unit. Each unit has a lambda of its own, because dividing by a constant is several times faster.
    private static readonly Function[] Parts =
    [
        PartBy(TimeUnit.Year, ticks => new DateTime(ticks).Year),
        PartBy(TimeUnit.Quarter, ticks => (new DateTime(ticks).Month + 2) / 3),
        PartBy(TimeUnit.Month, ticks => new DateTime(ticks).Month),
        PartBy(TimeUnit.Week, ticks => ISOWeek.GetWeekOfYear(new DateTime(ticks))),
        PartBy(TimeUnit.Day, ticks => new DateTime(ticks).Day),
        PartBy(TimeUnit.Hour, ticks => ticks / TimeSpan.TicksPerHour % 24),
        PartBy(TimeUnit.Minute, ticks => ticks / TimeSpan.TicksPerMinute % 60),
        PartBy(TimeUnit.Second, ticks => ticks / TimeSpan.TicksPerSecond % 60),
        PartBy(TimeUnit.Millisecond, ticks => ticks / TimeSpan.TicksPerMillisecond % 1000),
        PartBy(TimeUnit.Microsecond, ticks => ticks / TimeSpan.TicksPerMicrosecond % 1000),
        PartBy(TimeUnit.Tick, ticks => ticks % TimeSpan.TicksPerMicrosecond),
    ];

    // The first day of the calendar is a Monday.
    private static readonly Function[] Starts =
    [
        StartBy(TimeUnit.Year, ticks => StartOfMonths(ticks, 12)),
        StartBy(TimeUnit.Quarter, ticks => StartOfMonths(ticks, 3)),
        StartBy(TimeUnit.Month, ticks => ((ticks / Day) - new DateTime(ticks).Day + 1) * Day),
        StartBy(TimeUnit.Week, ticks => ticks - (ticks % (7 * Day))),
        StartBy(TimeUnit.Day, ticks => ticks - (ticks % Day)),
        StartBy(TimeUnit.Hour, ticks => ticks - (ticks % TimeSpan.TicksPerHour)),
        StartBy(TimeUnit.Minute, ticks => ticks - (ticks % TimeSpan.TicksPerMinute)),
        StartBy(TimeUnit.Second, ticks => ticks - (ticks % TimeSpan.TicksPerSecond)),
        StartBy(TimeUnit.Millisecond, ticks => ticks - (ticks % TimeSpan.TicksPerMillisecond)),
        StartBy(TimeUnit.Microsecond, ticks => ticks - (ticks % TimeSpan.TicksPerMicrosecond)),
        StartBy(TimeUnit.Tick, ticks => ticks),
    ];

    private static readonly Function WholeDays =
        new TicksFunction(340, "days", type => type == ColumnType.Duration, Int32, ticks => ticks / Day);

    // As DateTime.AddDays and its like do, it scales the whole units and the fraction apart, which loses no tick to rounding.
    private static readonly Function FractionalTicks = new RowFunction(
        341, "to_ticks", ColumnType.Int64, [ColumnType.Float64, ColumnType.Int64], (args, row, to) =>
        {
            var (amount, unit) = (args[0].Floats[row], args[1].Words[row]);
            to.Words[row] = checked(((long)amount * unit) + (long)((amount - Math.Truncate(amount)) * unit));
        })
    {
        CanFail = true,
    };

    /// <summary>From 0 for Sunday.</summary>
    public static Function DayOfWeek { get; } =
        new TicksFunction(342, "day_of_week", LocalTicks.HasDate, Int32, ticks => ((ticks / Day) + 1) % 7);

    public static Function DayOfYear { get; } =
        new TicksFunction(343, "day_of_year", LocalTicks.HasDate, Int32, ticks => new DateTime(ticks).DayOfYear);

    public static Function DayNumber { get; } =
        new TicksFunction(344, "day_number", LocalTicks.HasDate, Int32, ticks => ticks / Day);

    public static Function Ticks { get; } =
        new TicksFunction(345, "ticks", LocalTicks.HasClock, ColumnType.Int64, ticks => ticks);

    public static Function TimeOfDay { get; } =
        new TicksFunction(346, "time_of_day", LocalTicks.HasClock, ColumnType.Duration, ticks => ticks % Day);

    /// <summary>What a datetimeoffset's own clock shows, as a timestamp.</summary>
    public static Function Local { get; } =
        new TicksFunction(347, "local", LocalTicks.HasDate, ColumnType.Timestamp, ticks => ticks);

    public static Function Offset { get; } = new RowFunction(
        348, "offset", ColumnType.Duration, [ColumnType.DateTimeOffset],
        (args, row, to) => to.Words[row] = LocalTicks.OffsetOf(args[0], row));

    public static Function[] All =>
    [
        .. Parts, .. Starts, WholeDays, FractionalTicks, DayOfWeek, DayOfYear, DayNumber, Ticks, TimeOfDay, Local, Offset,
        TimeAddition.Ticks, TimeAddition.Months,
    ];

    /// <summary>The number of a unit within the next larger. A week's is that of ISO 8601.</summary>
    public static Expr Part(TimeUnit unit, Expr value) =>
        ((unit, value.Type) is (TimeUnit.Day, ColumnType.Duration) ? WholeDays : Parts[(int)unit]).Call(value);

    /// <summary>The start of the unit in which a value lies. Weeks start on Monday.</summary>
    public static Expr Truncate(TimeUnit unit, Expr value) => Starts[(int)unit].Call(value);

    /// <summary>Only weeks and shorter units may have a fraction, and none may for a date.</summary>
    public static Expr Add(TimeUnit unit, Expr value, Expr amount)
    {
        var isWhole = Coercion.IsInteger(amount.Type) || amount is Constant { Stored: null };
        if ((value.Type == ColumnType.Date && unit > TimeUnit.Day)
            || !(isWhole || (ExactNumber.IsNumeric(amount.Type) && unit >= TimeUnit.Week && value.Type != ColumnType.Date)))
        {
            throw QueryLimits.Invalid(
                $"'{amount}' ({amount.Codec.Name}) cannot be added as {unit.Name()}s to '{value}' ({value.Codec.Name}).");
        }

        var (function, size) = unit < TimeUnit.Week ? (TimeAddition.Months, unit.Months()) : (TimeAddition.Ticks, unit.Ticks());

        // TimeOnly scales a fractional amount in one step, and so rounds otherwise than DateTime.
        return function.Call(value, isWhole || value.Type == ColumnType.Time
            ? Casts.To(ColumnType.Int64, size == 1 ? amount : Arithmetic.Multiply.Call(amount, Constant.Of(size)))
            : FractionalTicks.Call(amount, Constant.Of(size)));
    }

    /// <summary>A duration in a unit, with its fraction.</summary>
    public static Expr Total(TimeUnit unit, Expr duration)
    {
        var total = duration.Type == ColumnType.Duration
            ? Arithmetic.Divide.Call(Ticks.Call(duration), Constant.Of((double)unit.Ticks()))
            : throw QueryLimits.Invalid($"'{duration}' is {duration.Codec.Name}, and only a duration has a total.");

        // TimeSpan keeps TotalMilliseconds within what FromMilliseconds takes.
        var most = (double)(long.MaxValue / TimeSpan.TicksPerMillisecond);
        return unit == TimeUnit.Millisecond
            ? NumberFunctions.Least.Call(NumberFunctions.Greatest.Call(total, Constant.Of(-most)), Constant.Of(most))
            : total;
    }

    /// <summary>C#'s sum or difference where a datetimeoffset or a time of day takes part; else null.</summary>
    public static Expr? AddOrSubtract(Expr left, Expr right, bool adds) => (left.Type, right.Type, adds) switch
    {
        (ColumnType.DateTimeOffset or ColumnType.Time, ColumnType.Duration, _) =>
            TimeAddition.Ticks.Call(left, Ticks.Call(adds ? right : Arithmetic.Negate(right))),
        (ColumnType.Duration, ColumnType.DateTimeOffset or ColumnType.Time, true) => AddOrSubtract(right, left, adds),
        (ColumnType.Time, ColumnType.Time, false) => TimeOfDay.Call(AddOrSubtract(left, TimeOfDay.Call(right), adds)!),
        (ColumnType.DateTimeOffset, ColumnType.DateTimeOffset or ColumnType.Timestamp, false)
            or (ColumnType.Timestamp, ColumnType.DateTimeOffset, false) =>
            Arithmetic.Subtract.Call(Casts.To(ColumnType.Timestamp, left), Casts.To(ColumnType.Timestamp, right)),
        _ => null,
    };

    private static TicksFunction PartBy(TimeUnit unit, Func<long, long> part) =>
        new(300 + (int)unit, unit.Name(), unit <= TimeUnit.Day ? LocalTicks.HasDate : LocalTicks.HasClock, Int32, part);

    private static TicksFunction StartBy(TimeUnit unit, Func<long, long> start) =>
        new(
            320 + (int)unit, $"start_of_{unit.Name()}", unit <= TimeUnit.Day
                ? LocalTicks.HasDate
                : LocalTicks.HasClock, null, start);

    private static long StartOfMonths(long ticks, int months)
    {
        var (year, month, _) = new DateTime(ticks);
        return new DateTime(year, month - ((month - 1) % months), 1).Ticks;
    }
}
