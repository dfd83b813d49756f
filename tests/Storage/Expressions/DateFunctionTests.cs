using System.Globalization;

namespace ClusterDb.Storage.Tests;

public sealed class DateFunctionTests
{
    [Fact]
    public void Parts_agree_with_dotnet() => Seeded.Run(3, random =>
    {
        var agree = Over(random);
        (TimeUnit, Func<DateTime, int>)[] parts =
        [
            (TimeUnit.Year, t => t.Year), (TimeUnit.Quarter, t => ((t.Month - 1) / 3) + 1), (TimeUnit.Month, t => t.Month),
            (TimeUnit.Week, ISOWeek.GetWeekOfYear), (TimeUnit.Day, t => t.Day), (TimeUnit.Hour, t => t.Hour),
            (TimeUnit.Minute, t => t.Minute), (TimeUnit.Second, t => t.Second), (TimeUnit.Millisecond, t => t.Millisecond),
            (TimeUnit.Microsecond, t => t.Microsecond), (TimeUnit.Tick, t => t.Nanosecond / 100),
        ];
        foreach (var (unit, part) in parts)
        {
            CheckEveryType(agree, value => DateFunctions.Part(unit, value), time => part(time), unit <= TimeUnit.Day);
        }

        CheckEveryType(agree, value => DateFunctions.DayOfWeek.Call(value), t => (int)t.DayOfWeek, isOfDate: true);
        CheckEveryType(agree, value => DateFunctions.DayOfYear.Call(value), t => t.DayOfYear, isOfDate: true);
        CheckEveryType(agree, value => DateFunctions.TimeOfDay.Call(value), t => t.TimeOfDay, isOfDate: false);
        CheckEveryType(agree, value => DateFunctions.Ticks.Call(value), t => t.Ticks, isOfDate: false);
        agree.Check(DateFunctions.DayNumber, (DateOnly date) => date.DayNumber);
        agree.Check(DateFunctions.Local, (DateTimeOffset time) => time.DateTime);
        agree.Check(DateFunctions.Offset, (DateTimeOffset time) => time.Offset);
        agree.Check(value => Casts.To(ColumnType.Date, value), (DateTime time) => DateOnly.FromDateTime(time));
        agree.Check(value => Casts.To(ColumnType.Time, value), (DateTime time) => TimeOnly.FromDateTime(time));
        agree.Check(value => Casts.To(ColumnType.DateTimeOffset, value), (DateTime t) => new DateTimeOffset(t.Ticks, default));
        agree.Check(value => Casts.To(ColumnType.Timestamp, value), (DateOnly date) => date.ToDateTime(default));
        agree.Check(value => Casts.To(ColumnType.Timestamp, value), (DateTimeOffset time) => time.UtcDateTime);
    });

    [Fact]
    public void Truncation_gives_the_start_of_the_unit() => Seeded.Run(3, random =>
    {
        var agree = Over(random);
        (TimeUnit, Func<DateTime, DateTime>)[] starts =
        [
            (TimeUnit.Year, t => new(t.Year, 1, 1)), (TimeUnit.Quarter, t => new(t.Year, ((t.Month - 1) / 3 * 3) + 1, 1)),
            (TimeUnit.Month, t => new(t.Year, t.Month, 1)), (TimeUnit.Day, t => t.Date),
            (TimeUnit.Week, t => ISOWeek.ToDateTime(ISOWeek.GetYear(t), ISOWeek.GetWeekOfYear(t), DayOfWeek.Monday)),
            (TimeUnit.Hour, t => t.Date.AddHours(t.Hour)), (TimeUnit.Minute, t => t.Date + new TimeSpan(t.Hour, t.Minute, 0)),
            (TimeUnit.Second, t => t.Date + new TimeSpan(t.Hour, t.Minute, t.Second)),
            (TimeUnit.Millisecond, t => t.Date + new TimeSpan(0, t.Hour, t.Minute, t.Second, t.Millisecond)),
            (TimeUnit.Microsecond, t => t.AddTicks(-t.Nanosecond / 100)),
        ];
        foreach (var (unit, start) in starts)
        {
            Expr Truncate(Expr value) => DateFunctions.Truncate(unit, value);
            agree.Check(Truncate, (DateTime time) => start(time));
            agree.Check(Truncate, (DateTimeOffset time) => start(time.DateTime));
            if (unit <= TimeUnit.Day)
            {
                agree.Check(Truncate, (DateOnly date) => DateOnly.FromDateTime(start(date.ToDateTime(default))));
            }
        }
    });

    [Fact]
    public void Adding_agrees_with_dotnet() => Seeded.Run(10, random =>
    {
        var agree = Over(random);
        static Func<Expr, Expr, Expr> Add(TimeUnit unit) => (value, amount) => DateFunctions.Add(unit, value, amount);
        agree.Check(Add(TimeUnit.Year), (DateTime t, int n) => t.AddYears(n));
        agree.Check(Add(TimeUnit.Month), (DateTime t, int n) => t.AddMonths(n));
        agree.Check(Add(TimeUnit.Day), (DateTime t, int n) => t.AddDays(n));
        agree.Check(Add(TimeUnit.Day), (DateTime t, double n) => t.AddDays(n));
        agree.Check(Add(TimeUnit.Hour), (DateTime t, double n) => t.AddHours(n));
        agree.Check(Add(TimeUnit.Millisecond), (DateTime t, double n) => t.AddMilliseconds(n));
        agree.Check(Add(TimeUnit.Tick), (DateTime t, long n) => t.AddTicks(n));
        agree.Check(Add(TimeUnit.Month), (DateTimeOffset t, int n) => t.AddMonths(n));
        agree.Check(Add(TimeUnit.Minute), (DateTimeOffset t, double n) => t.AddMinutes(n));
        agree.Check(Add(TimeUnit.Year), (DateOnly date, int n) => date.AddYears(n));
        agree.Check(Add(TimeUnit.Day), (DateOnly date, int n) => date.AddDays(n));
        agree.Check(Add(TimeUnit.Hour), (TimeOnly time, double n) => time.AddHours(n));
        agree.Check(Arithmetic.Add, (DateTime t, TimeSpan span) => t + span);
        agree.Check(Arithmetic.Add, (DateTimeOffset t, TimeSpan span) => t + span);
        agree.Check(Arithmetic.Add, (TimeOnly time, TimeSpan span) => time.Add(span));
        agree.Check(Arithmetic.Add, (TimeSpan a, TimeSpan b) => a + b);
        agree.Check(Arithmetic.Subtract, (DateTime a, DateTime b) => a - b);
        agree.Check(Arithmetic.Subtract, (DateTimeOffset t, TimeSpan span) => t - span);
        agree.Check(Arithmetic.Subtract, (DateTimeOffset a, DateTimeOffset b) => a - b);
        agree.Check(Arithmetic.Subtract, (TimeOnly a, TimeOnly b) => a - b);
    });

    [Fact]
    public void Durations_agree_with_dotnet() => Seeded.Run(5, random =>
    {
        var agree = new Agreement(random);
        (TimeUnit, Func<TimeSpan, int>, Func<TimeSpan, double>)[] units =
        [
            (TimeUnit.Day, s => s.Days, s => s.TotalDays), (TimeUnit.Hour, s => s.Hours, s => s.TotalHours),
            (TimeUnit.Minute, s => s.Minutes, s => s.TotalMinutes), (TimeUnit.Second, s => s.Seconds, s => s.TotalSeconds),
            (TimeUnit.Millisecond, s => s.Milliseconds, s => s.TotalMilliseconds),
            (TimeUnit.Microsecond, s => s.Microseconds, s => s.TotalMicroseconds),
        ];
        foreach (var (unit, part, total) in units)
        {
            agree.Check(span => DateFunctions.Part(unit, span), (TimeSpan span) => part(span));
            agree.Check(span => DateFunctions.Total(unit, span), (TimeSpan span) => total(span));
        }
    });

    /// <summary>Values from all over the calendar besides those at its ends, and amounts that mostly stay within it.</summary>
    private static Agreement Over(Random random) => new(random, (type, _) => type switch
    {
        ColumnType.Float64 => random.Next(-400, 400) * random.Pick(1, 0.1, random.NextDouble(), 1e4),
        _ when random.OneIn(3) => random.Value(type),
        ColumnType.Timestamp => new DateTime(random.NextInt64(DateTime.MaxValue.Ticks)),
        ColumnType.DateTimeOffset => new DateTimeOffset(
            random.NextInt64(TimeSpan.TicksPerDay, DateTime.MaxValue.Date.Ticks), TimeSpan.FromMinutes(random.Next(-840, 841))),
        ColumnType.Date => DateOnly.FromDayNumber(random.Next(DateOnly.MaxValue.DayNumber)),
        ColumnType.Time => new TimeOnly(random.NextInt64(TimeSpan.TicksPerDay)),
        ColumnType.Int32 => random.Next(-50, 50),
        _ => random.Value(type),
    });

    private static void CheckEveryType(Agreement agree, Func<Expr, Expr> build, Func<DateTime, object> expected, bool isOfDate)
    {
        agree.Check(build, expected);
        agree.Check(build, (DateTimeOffset time) => expected(time.DateTime));
        if (isOfDate)
        {
            agree.Check(build, (DateOnly date) => expected(date.ToDateTime(default)));
        }
        else
        {
            agree.Check(build, (TimeOnly time) => expected(new(time.Ticks)));
        }
    }
}
