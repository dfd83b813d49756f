using System.Globalization;
using System.Linq.Expressions;

namespace ClusterDb.Client.Queries.Lambdas;

/// <summary>The members of .NET's dates, times and durations. None that needs a time zone is known.</summary>
internal static class TimeTranslator
{
    private static readonly (TimeUnit Unit, int Least, int Most)[] DateParts =
    [
        (TimeUnit.Year, 1, 9999), (TimeUnit.Month, 1, 12), (TimeUnit.Day, 1, 31),
        (TimeUnit.Hour, 0, 23), (TimeUnit.Minute, 0, 59), (TimeUnit.Second, 0, 59),
    ];

    public static bool IsTime(Type type) => type == typeof(DateTime) || type == typeof(DateTimeOffset) || type == typeof(DateOnly)
        || type == typeof(TimeOnly) || type == typeof(TimeSpan) || type == typeof(ISOWeek);

    public static ValueTerm Member(Expr time, MemberExpression access) => ValueTerm.Of(
        access.Member.Name switch
        {
            nameof(DateTime.Date) => DateFunctions.Truncate(TimeUnit.Day, time),
            nameof(DateTime.DayOfWeek) => DateFunctions.DayOfWeek.Call(time),
            nameof(DateTime.DayOfYear) => DateFunctions.DayOfYear.Call(time),
            nameof(DateOnly.DayNumber) => DateFunctions.DayNumber.Call(time),
            nameof(DateTime.Ticks) => DateFunctions.Ticks.Call(time),
            nameof(DateTime.TimeOfDay) => DateFunctions.TimeOfDay.Call(time),
            nameof(DateTimeOffset.DateTime) => DateFunctions.Local.Call(time),
            nameof(DateTimeOffset.UtcDateTime) => time,
            nameof(DateTimeOffset.UtcTicks) => DateFunctions.Ticks.Call(Casts.To(ColumnType.Timestamp, time)),
            nameof(DateTimeOffset.Offset) => DateFunctions.Offset.Call(time),
            var name when UnitAfter("Total", name) is { } unit => DateFunctions.Total(unit, time),
            var name when UnitAfter("", name) is { } unit => DateFunctions.Part(unit, time),
            _ => throw Untranslatable.Because("a node does not know this member."),
        },
        access.Type);

    public static Term Translate(LambdaTranslator translator, MethodCallExpression call, Expression[] operands)
    {
        if (operands.Any(operand => !IsTime(operand.Type) && !operand.Type.IsPrimitive))
        {
            throw CallTranslator.Unknown();
        }

        return ValueTerm.Of(
            (call.Method.Name, Array.ConvertAll(operands, translator.Argument)) switch
            {
                (nameof(DateTime.Add), [var time, var span]) => Arithmetic.Add.Call(time, span),
                (nameof(DateTime.Subtract), [var time, var other]) => Arithmetic.Subtract.Call(time, other),
                (nameof(TimeSpan.Negate), [var span]) => Arithmetic.Negate(span),
                (nameof(DateOnly.FromDateTime), [var time]) => time,
                (nameof(DateOnly.ToDateTime), [var date, var time]) => Arithmetic.Add.Call(
                    Casts.To(ColumnType.Timestamp, date), Arithmetic.Subtract.Call(time, Constant.Of(TimeOnly.MinValue))),
                (nameof(DateTimeOffset.ToUniversalTime), [{ Type: ColumnType.DateTimeOffset } time]) =>
                    Casts.To(ColumnType.Timestamp, time),
                (nameof(ISOWeek.GetWeekOfYear), [var time]) => DateFunctions.Part(TimeUnit.Week, time),
                (var name, [var time, var amount]) when UnitAfter("Add", name) is { } unit =>
                    DateFunctions.Add(unit, time, amount),
                _ => throw CallTranslator.Unknown(),
            },
            call.Type);
    }

    /// <summary>Knows <c>new DateTime(at.Year, at.Month, 1)</c> and its like, the usual way to group by month or hour.</summary>
    public static Term Create(LambdaTranslator translator, NewExpression made)
    {
        var numbers = made.Arguments.TakeWhile(argument => argument.Type == typeof(int)).Count();
        var isUtc = made.Arguments.Skip(numbers).All(
            kind => kind.Type == typeof(DateTimeKind) && translator.Local(kind) is not DateTimeKind.Local);
        if ((made.Type != typeof(DateTime) && made.Type != typeof(DateOnly)) || numbers is not (3 or 6) || !isUtc)
        {
            throw Untranslatable.Because("a node makes a date only from a year, a month, a day and perhaps a UTC time of day.");
        }

        Expr time = Constant.Of(DateTime.MinValue);
        List<Condition> faults = [];
        foreach (var (argument, (unit, least, most)) in made.Arguments.Zip(DateParts[..numbers]))
        {
            var part = translator.Argument(argument);
            if (Condition.CompareWithValue(Comparison.Equal, part, least) == Condition.True)
            {
                continue;
            }

            time = DateFunctions.Add(unit, time, Arithmetic.Subtract.Call(part, Constant.Of(least)));
            faults.Add(Condition.CompareWithValue(Comparison.Less, part, least));
            faults.Add(Condition.CompareWithValue(Comparison.Greater, part, most));
            if (unit == TimeUnit.Day)
            {
                var isLate = Condition.CompareWithValue(Comparison.Greater, part, 28);
                faults.Add(Condition.And(isLate, Condition.Compare(Comparison.NotEqual, DateFunctions.Part(unit, time), part)));
            }
        }

        // A part that is out of range fails in .NET. Here it leads far beyond the last date, and so fails too.
        var beyond = Conditional.Of(Condition.Or(faults), Constant.Of(short.MaxValue), Constant.Of((short)0));
        return ValueTerm.Of(DateFunctions.Add(TimeUnit.Year, time, beyond), made.Type);
    }

    /// <summary>The unit that a member such as <c>Day</c>, <c>Days</c>, <c>AddDays</c> or <c>TotalDays</c> names.</summary>
    private static TimeUnit? UnitAfter(string prefix, string name) =>
        name.StartsWith(prefix, StringComparison.Ordinal)
            && Enum.TryParse<TimeUnit>(name.AsSpan(prefix.Length).TrimEnd('s'), out var unit)
            ? unit
            : null;
}
